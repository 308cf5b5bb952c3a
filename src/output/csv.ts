const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** A text cell, quoted as RFC 4180 asks. Unless `raw`, an apostrophe keeps a spreadsheet from running it as a formula. */
export function csvCell(text: string, raw = false): string {
  const safe = !raw && /^(\s*[=+\-@]|[\t\r])/.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  // A leading # would read back as a comment.
  return /[",\r\n]|^[\s#]|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export const csvLine = (cells: readonly string[], raw = false): string =>
  `${cells.map((cell) => csvCell(cell, raw)).join(',')}\n`;
