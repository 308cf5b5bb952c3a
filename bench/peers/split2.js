// Merely reads a CSV file the usual way in Node: split2, split and Number, on one thread.
import { createReadStream } from 'node:fs';
import split2 from 'split2';

let total = 0;
createReadStream(process.argv[2])
  .pipe(split2())
  .on('data', (line) => {
    for (const cell of line.split(',')) total += Number(cell);
  })
  .on('end', () => console.log(total));
