// What a sheet says after its cells, or in other parts, but must be known before they are read.

import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import { grouped } from '../../../text.js';
import type { ZipMember } from '../../bytes/zip.js';
import { relatedParts, type Sheet, type Workbook } from './parts.js';
import { readXml } from './xml.js';

const MAX_MERGES = 2 ** 20;
/** More than any tag that is looked for. */
const OVERLAP = 256;

/** Rows count from 1, and columns from 0. Both ends are in it. */
export interface Area {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

export interface Outline {
  /** Merged cells of more than one row, from the top down. */
  merges: Area[];
  /** The totals rows of its tables. */
  totals: Area[];
  /** Whether the zeros under its formulas only hold a place. */
  hasPlaceholders: boolean;
}

/** The column of `C7` is 2. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let i = 0; reference.charCodeAt(i) >= 65; i++) column = 26 * column + reference.charCodeAt(i) - 64;
  return column - 1;
}

function areaOf(reference: string): Area {
  const [first, last = first] = reference.split(':');
  const rowOf = (cell: string): number => Number(cell.replace(/^\D+/, ''));
  return { top: rowOf(first), bottom: rowOf(last), left: columnOf(first), right: columnOf(last) };
}

/** A search of the text takes a small part of the time that parsing it as XML does. */
async function searchSheet(member: ZipMember): Promise<{ merges: Area[]; hasResults: boolean }> {
  const stream = await member.open();
  const merges: Area[] = [];
  let hasResults = false;
  let rest = '';
  for await (const chunk of stream.chunks()) {
    const text = rest + bytesOf(chunk).toString('latin1');
    let end = 0;
    for (const match of text.matchAll(/mergeCell\s+ref=["']([A-Z\d:]+)["']/g)) {
      const area = areaOf(match[1]);
      if (area.bottom > area.top) merges.push(area);
      end = match.index + match[0].length;
    }
    if (merges.length > MAX_MERGES)
      throw new InputError(`${stream.name} has more than the limit of ${grouped(MAX_MERGES)} merged cells`);
    hasResults ||= text.includes('f>') && /<\/(\w+:)?f>\s*<(\w+:)?v>([^0<]|0[^<])/.test(text);
    rest = text.slice(Math.max(end, text.length - OVERLAP));
  }
  return { merges: merges.sort((a, b) => a.top - b.top), hasResults };
}

export async function outlineOf({ path, member }: Sheet, { members, asksForCalculation }: Workbook): Promise<Outline> {
  const totals: Area[] = [];
  for (const table of (await relatedParts(members, path)).filter(({ kind }) => kind === 'table')) {
    await readXml(table.member, {
      open(name, { ref, totalsRowCount }) {
        if (name !== 'table' || !(Number(totalsRowCount) > 0)) return;
        const area = areaOf(ref);
        totals.push({ ...area, top: area.bottom + 1 - Number(totalsRowCount) });
      },
    });
  }
  const { merges, hasResults } = await searchSheet(member);
  // XlsxWriter calculates nothing. It saves 0, and asks the spreadsheet to calculate when it opens the file.
  return { merges, totals, hasPlaceholders: asksForCalculation && !hasResults };
}
