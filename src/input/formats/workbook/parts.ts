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
  member: ZipMember;
}

export interface Workbook {
  sheets: Sheet[];
  strings: string[];
  /** For each style, whether it shows a number as a date or a time. */
  isDate: boolean[];
  /** The time of the day 0, in milliseconds. */
  epoch: number;
}

const isBuiltInDate = (id: number): boolean =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58);

/** Letters in quotes, in brackets or after an escape are only shown. */
const isDateFormat = (code: string): boolean =>
  /[dmyhs]/i.test(code.replace(/"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].|General/gi, ''));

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

export async function openWorkbook(stream: ByteStream, scope: Scope): Promise<Workbook> {
  const members = await openZip(stream, scope);
  if (!members.has('xl/workbook.xml'))
    throw new InputError(`${stream.name} is an Office file, but no .xlsx workbook. Save it as .xlsx or CSV.`);
  const parts: { id: string; kind: string; member: ZipMember }[] = [];
  await readXml(members.get('xl/_rels/workbook.xml.rels'), {
    open(_, { Id, Type = '', Target = '' }) {
      const [kind, member] = [posix.basename(Type), members.get(posix.resolve('/xl', Target).slice(1))];
      if (member) parts.push({ id: Id, kind, member });
      else if (/^(worksheet|styles|sharedStrings)$/.test(kind)) throw new Error(`it lacks ${quote(Target)}`);
    },
  });
  const sheets: Sheet[] = [];
  let epoch = Date.UTC(1899, 11, 30);
  await readXml(members.get('xl/workbook.xml'), {
    open(name, attributes) {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904)) epoch = Date.UTC(1904, 0, 1);
      const key = Object.keys(attributes).find((each) => each.endsWith(':id')) ?? '';
      const part = parts.find(({ id, kind }) => name === 'sheet' && kind === 'worksheet' && id === attributes[key]);
      if (part)
        sheets.push({
          name: attributes.name ?? '',
          hidden: /hidden/i.test(attributes.state ?? ''),
          member: part.member,
        });
    },
  });
  const partOf = (wanted: string): ZipMember | undefined => parts.find(({ kind }) => kind === wanted)?.member;
  return {
    sheets,
    epoch,
    strings: await sharedStrings(partOf('sharedStrings')),
    isDate: await dateStyles(partOf('styles')),
  };
}
