// What the sheets of a workbook share: their list, the strings, and the styles that mark dates.

import { posix } from 'node:path';
import { InputError } from '../../../errors.js';
import type { Scope } from '../../../runtime/scope.js';
import { quote } from '../../../text.js';
import type { ByteStream } from '../../bytes/byte-stream.js';
import { openZip, type ZipMember } from '../../bytes/zip.js';
import { RichText, readXml } from './xml.js';

export interface Sheet {
  name: string;
  hidden: boolean;
  path: string;
  member: ZipMember;
}

export interface Workbook {
  members: Map<string, ZipMember>;
  sheets: Sheet[];
  /** Whether its writer wants all formulas calculated when it is opened. */
  asksForCalculation: boolean;
  strings: string[];
  /** For each style, whether it shows a number as a date or a time. */
  isDate: boolean[];
  /** The time of the day 0, in milliseconds. */
  epoch: number;
}

/** The numbers of the built-in formats of dates and times: for all languages, for East Asian ones, and for Thai. */
const BUILT_IN_DATES = [
  [14, 22],
  [45, 47],
  [27, 36],
  [50, 58],
  [71, 81],
];

const isBuiltInDate = (id: number): boolean => BUILT_IN_DATES.some(([first, last]) => id >= first && id <= last);

/** Letters in quotes, in brackets or after an escape are only shown. `b`, `e` and `g` are years and eras of other calendars. */
const isDateFormat = (code: string): boolean =>
  /[dmyhsg]|bb|e(?![+-])|aaa/i.test(code.replace(/"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].|General|Standard/gi, ''));

async function dateStyles(member: ZipMember | undefined): Promise<boolean[]> {
  const own = new Map<string, boolean>();
  const isDate: boolean[] = [];
  let section = '';
  await readXml(member, {
    open(name, { numFmtId, formatCode }) {
      if (/^(numFmts|cellStyleXfs|cellXfs|dxfs)$/.test(name)) section = name;
      if (name === 'numFmt' && section === 'numFmts') own.set(numFmtId, isDateFormat(formatCode ?? ''));
      if (name === 'xf' && section === 'cellXfs') isDate.push(own.get(numFmtId) ?? isBuiltInDate(Number(numFmtId)));
    },
  });
  return isDate;
}

async function sharedStrings(member: ZipMember | undefined): Promise<string[]> {
  const [strings, rich] = [[] as string[], new RichText()];
  await readXml(member, {
    open: (name) => rich.open(name),
    close: (name, text) => (name === 'si' ? strings.push(rich.take()) : rich.close(name, text)),
  });
  return strings;
}

interface Part {
  id: string;
  kind: string;
  path: string;
  member: ZipMember;
}

/** The parts that the one at `owner` refers to. */
export async function relatedParts(members: Workbook['members'], owner: string): Promise<Part[]> {
  const { dir, base } = posix.parse(owner);
  const parts: Part[] = [];
  await readXml(members.get(`${dir}/_rels/${base}.rels`), {
    open(_, { Id, Type = '', Target = '' }) {
      const kind = posix.basename(Type);
      const path = posix.resolve(`/${dir}`, Target).slice(1);
      const member = members.get(path);
      if (member) parts.push({ id: Id, kind, path, member });
      else if (/^(worksheet|styles|sharedStrings)$/.test(kind)) throw new Error(`it lacks ${quote(Target)}`);
    },
  });
  return parts;
}

export async function openWorkbook(stream: ByteStream, scope: Scope): Promise<Workbook> {
  const members = await openZip(stream, scope);
  if (!members.has('xl/workbook.xml'))
    throw new InputError(`${stream.name} is an Office file, but no .xlsx workbook. Save it as .xlsx or CSV.`);
  const parts = await relatedParts(members, 'xl/workbook.xml');
  let asksForCalculation = false;
  const sheets: Sheet[] = [];
  let epoch = Date.UTC(1899, 11, 30);
  await readXml(members.get('xl/workbook.xml'), {
    open(name, attributes) {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904)) epoch = Date.UTC(1904, 0, 1);
      if (name === 'calcPr') asksForCalculation = /^(1|true)$/.test(attributes.fullCalcOnLoad);
      const key = Object.keys(attributes).find((each) => each.endsWith(':id')) ?? '';
      const part = parts.find(({ id, kind }) => name === 'sheet' && kind === 'worksheet' && id === attributes[key]);
      if (part)
        sheets.push({
          name: attributes.name ?? '',
          hidden: /hidden/i.test(attributes.state ?? ''),
          path: part.path,
          member: part.member,
        });
    },
  });
  const partOf = (wanted: string): ZipMember | undefined => parts.find(({ kind }) => kind === wanted)?.member;
  return {
    members,
    sheets,
    asksForCalculation,
    epoch,
    strings: await sharedStrings(partOf('sharedStrings')),
    isDate: await dateStyles(partOf('styles')),
  };
}
