// Files that are recognised only to tell the user what to do with them.

import { bytesOf } from '../../bytes.js';
import { InputError } from '../../errors.js';
import type { ByteStream } from './byte-stream.js';
import { detectUtf16 } from './encoding.js';

const SAVE_AS_CSV = 'Save the sheet as CSV.';
const EXPORT = 'Export the table as CSV or Parquet.';
const NOT_POINTS = 'Give a file of points: CSV, JSON, Parquet, Arrow, .npy or another that the manual lists.';

/** The first bytes in hexadecimal, text that must occur near them, what the file is, and what to do. */
const KINDS: [string, string, string, string][] = [
  ['504b0304', 'opendocument', 'an OpenDocument workbook', SAVE_AS_CSV],
  ['504b', '\x03\x04', 'a zip archive or a workbook', 'Unzip it, or pipe it in with unzip -p; save a workbook as CSV.'],
  ['d0cf11e0', '', 'an Excel 97-2003 workbook, or one with a password', 'Save it as .xlsx without one.'],
  ['fd377a585a00', '', 'compressed with xz', 'Pipe it in with xz -dc.'],
  ['04224d18', '', 'compressed with lz4', 'Pipe it in with lz4 -dc.'],
  ['377abcaf271c', '', 'a 7-Zip archive', 'Unpack it first.'],
  ['', '\0ustar', 'a tar archive', 'Unpack it, or pipe it in with tar -xOf.'],
  ['46454131', '', 'a Feather file of version 1', 'Save it again with a present release of pyarrow.'],
  ['50415245', '\0', 'an encrypted Parquet file', 'Save it without encryption.'],
  ['4f626a01', '', 'an Avro file', EXPORT],
  ['4f5243', '\0', 'an ORC file', EXPORT],
  ['53514c69746520666f726d6174', '', 'an SQLite database', EXPORT],
  ['800495', '', 'a Python pickle', EXPORT],
  ['800595', '', 'a Python pickle', EXPORT],
  ['580a000000', '', 'an R data file', EXPORT],
  ['4d41544c414220', '\0', 'a MATLAB file', EXPORT],
  ['255044462d', '', 'a PDF document', NOT_POINTS],
  ['89504e47', '', 'a PNG picture', NOT_POINTS],
  ['ffd8ff', '', 'a JPEG picture', NOT_POINTS],
  ['fffe0000', '', 'UTF-32 text', 'Convert it with iconv -f utf-32 -t utf-8.'],
  ['0000feff', '', 'UTF-32 text', 'Convert it with iconv -f utf-32 -t utf-8.'],
  ['3c3f786d6c', '', 'XML', EXPORT],
  ['3c21444f4354595045', '', 'a web page', NOT_POINTS],
];

export function refuseForeign(stream: ByteStream): void {
  const head = bytesOf(stream.peeked.subarray(0, 4096));
  const start = head.toString('hex', 0, 16);
  const known = KINDS.find(([magic, text]) => start.startsWith(magic) && head.includes(text, 0, 'latin1'));
  if (known) throw new InputError(`${stream.name} is ${known[2]}. ${known[3]}`);
  if (head.subarray(0, 1024).includes(0) && !detectUtf16(head)) {
    throw new InputError(`${stream.name} is a binary file of an unknown kind. ${NOT_POINTS}`);
  }
}
