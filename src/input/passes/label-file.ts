import { viewBatch } from '../../batch/batch.js';
import { InputError } from '../../errors.js';
import type { Scope } from '../../runtime/scope.js';
import { counted } from '../../text.js';
import type { InputOptions } from '../options.js';
import { type PlacedPiece, Reader } from './reader.js';

/** The labels file is read by its own signs; of the flags, only --label applies to it. */
export function openLabelFile(path: string, { label }: InputOptions, scope: Scope): Promise<Reader> {
  return Reader.open(path, { label }, { label: 'only' }, scope);
}

/** Gives each row the label that stands at its position in the labels file. */
export async function* withLabels(points: Reader, labels: Reader, scope: Scope): AsyncGenerator<PlacedPiece> {
  const labelPieces = scope.iterate(labels.pieces());
  let current: PlacedPiece | undefined;
  let ids: Int32Array = new Int32Array(0);
  let labelCount = 0;
  const advance = async (): Promise<boolean> => {
    const next = await labelPieces.next();
    if (next.done) return false;
    if (current) labels.buffers.give(current.bytes.buffer);
    current = next.value;
    ids = viewBatch(current.bytes, current.layout, 0).labels;
    labelCount += current.records;
    return true;
  };

  let records = 0;
  let short = false;
  try {
    for await (const piece of scope.iterate(points.pieces())) {
      records += piece.records;
      const batch = viewBatch(piece.bytes, piece.layout, 0);
      const local = new Map<string, number>();
      const places: string[] = [];
      for (let row = 0; row < batch.rows && !short; row++) {
        const record = piece.recordsBefore + (batch.rowNumbers?.[row] ?? row + 1) - 1;
        while (record >= labelCount && !short) short = !(await advance());
        if (short || !current) break;
        const id = ids[record - current.recordsBefore];
        const name = current.labelNames[id];
        if (!local.has(name)) local.set(name, places.push(current.place(current.labelLines[id])) - 1);
        batch.labels[row] = local.get(name) as number;
      }
      // Once the labels have run out, the rest is read only to be counted.
      if (short) points.buffers.give(piece.bytes.buffer);
      else
        yield {
          ...piece,
          labelNames: [...local.keys()],
          labelLines: [...places.keys()],
          place: (index) => places[index],
        };
    }
    while (await advance());
  } finally {
    await labelPieces.return(undefined);
  }
  if (labelCount !== records) {
    const header = labelCount === records + 1 ? ' If its first line is a header, name it "label".' : '';
    throw new InputError(
      `${labels.name} has ${counted(labelCount, 'label')} but ${points.name} has ${counted(records, 'row')}.${header}`,
    );
  }
}
