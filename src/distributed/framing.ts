// The envelope of sketches and partial summaries: JSON lines, between a line that names the format and a line that
// holds their checksum. Documents may follow one another in a stream. See docs/file-formats.md.
import { createHash } from 'node:crypto';
import { causeOf, InputError } from '../errors.js';
import { listSources } from '../input/bytes/sources.js';
import { textLines } from '../input/bytes/text-lines.js';
import type { Sink } from '../output/sink.js';
import type { Scope } from '../runtime/scope.js';
import { printable } from '../text.js';

/** A file has the oldest version that can hold it. */
const NEWEST_VERSIONS = { sketch: 3, 'partial summary': 2 };

export type Kind = keyof typeof NEWEST_VERSIONS;

export async function writeDocument(sink: Sink, kind: Kind, records: Iterable<object>, version = 1): Promise<void> {
  const hash = createHash('sha256');
  for (const record of [[{ format: `silh-stream ${kind}`, version }], records]) {
    for (const line of record) {
      const text = `${printable(JSON.stringify(line))}\n`;
      hash.update(text);
      await sink.write(text);
    }
  }
  await sink.write(`${JSON.stringify({ sha256: hash.digest('hex') })}\n`);
}

export interface Document {
  /** For messages. */
  name: string;
  /** The checksum, which identifies the content. */
  id: string;
  version: number;
  records: unknown[];
}

const OPENING = '{"format":"silh-stream ';

function versionIn(line: string, name: string, kind: Kind): number {
  const match = /^\{"format": ?"silh-stream ([a-z ]+)", ?"version": ?(\d+)[,}]/.exec(line);
  if (!match)
    throw new InputError(
      line.startsWith(OPENING) || OPENING.startsWith(line)
        ? `${name} is truncated`
        : `${name} is not a ${kind} of silh-stream`,
    );
  if (match[1] !== kind) throw new InputError(`${name} is a ${match[1]}, not a ${kind}`);
  if (Number(match[2]) < 1 || Number(match[2]) > NEWEST_VERSIONS[kind]) {
    throw new InputError(
      `${name} has format version ${match[2]}, and this release reads only up to version ${NEWEST_VERSIONS[kind]}. Upgrade silh-stream.`,
    );
  }
  return Number(match[2]);
}

/** The documents in some files, each checked whole before it is decoded. */
export async function* readDocuments<T>(
  paths: readonly string[],
  kind: Kind,
  decode: (document: Document) => T,
  scope: Scope,
): AsyncGenerator<T> {
  for (const source of listSources(paths, scope)) {
    let count = 0;
    let version = 0;
    let lines: string[] = [];
    let name = source.name;
    const truncated = (): InputError => new InputError(`${name} is truncated: its checksum line is missing`);
    for await (const group of textLines(source, 'utf-8', scope)) {
      for (const line of group.filter(Boolean)) {
        if (lines.length === 0) {
          name = ++count > 1 ? `${source.name} (${kind} ${count})` : source.name;
          version = versionIn(line, name, kind);
        } else if (line.includes(OPENING)) throw truncated();
        const id = /^\{"sha256":"(.*)"\}$/.exec(line)?.[1];
        if (id === undefined) {
          lines.push(line);
          continue;
        }
        const hash = lines.reduce((sum, text) => sum.update(text).update('\n'), createHash('sha256'));
        if (hash.digest('hex') !== id) throw new InputError(`${name} is corrupt: its checksum does not match`);
        let decoded: T;
        try {
          decoded = decode({ name, id, version, records: lines.slice(1).map((text) => JSON.parse(text)) });
        } catch (error) {
          throw error instanceof InputError
            ? error
            : new InputError(`${name} is not a valid ${kind}: ${causeOf(error)}`);
        }
        lines = [];
        yield decoded;
      }
    }
    if (lines.length > 0) throw truncated();
    if (count === 0) throw new InputError(`${name} is empty, not a ${kind}; it may be truncated`);
  }
}
