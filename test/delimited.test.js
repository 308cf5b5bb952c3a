import { Readable } from 'node:stream';
import fc from 'fast-check';
import t from 'tap';
import { times } from './support/data.js';
import { folder, read, scoreAll, streamOf } from './support/run.js';

const POINTS = [
  [1.5, -2.25],
  [0.5, 1750.5],
  [0.001, 3],
  [8, 9.25],
];
const LABELS = ['é', 'é', 'b', 'b'];
const PLAIN = 'x,y,group\n1.5,-2.25,é\n0.5,1750.5,é\n0.001,3,b\n8,9.25,b\n';
const EUROPEAN = PLAIN.replaceAll(',', ';').replaceAll('.', ',');
const lines = PLAIN.trim().split('\n');
const eachLine = (change) => lines.map((line, row) => `${change(line, row)}\n`).join('');

/** Each is a name, the bytes, the notice that a guess needs, and options. */
const SPELLINGS = [
  ['plain', PLAIN],
  ['no header', lines.slice(1).join('\n')],
  ['tabs', PLAIN.replaceAll(',', '\t')],
  ['pipes', PLAIN.replaceAll(',', '|')],
  ['runs of spaces', eachLine((line) => `  ${line.replaceAll(',', '   ')} `)],
  ['padding', PLAIN.replaceAll(',', ' , ')],
  ['CRLF', PLAIN.replaceAll('\n', '\r\n')],
  ['CR', PLAIN.replaceAll('\n', '\r')],
  ['decimal commas', EUROPEAN, /commas in numbers/],
  ['quoted decimal commas', EUROPEAN.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ','), /commas in numbers/],
  ['grouped by points', EUROPEAN.replace('1750', '1.750'), /commas in numbers/],
  ['grouped by commas', PLAIN.replace('1750.5', '"1,750.5"')],
  ['grouped by narrow spaces', PLAIN.replace('1750', '1\u202f750')],
  [
    'other spellings',
    PLAIN.replace('1.5', '+1.5').replace('\n0.5', '\n.5').replace('0.001', '1E-3').replace('-2', '−2'),
  ],
  ['all quoted', PLAIN.replace(/[^,\n]+/g, '"$&"')],
  ['a byte-order mark', `\ufeff${PLAIN}`],
  ['UTF-16', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['unmarked big-endian UTF-16', Buffer.from(PLAIN, 'utf16le').swap16()],
  ['windows-1252', Buffer.from(PLAIN, 'latin1'), /windows-1252/],
  ['a declared encoding', Buffer.from(PLAIN.replaceAll('é', '\x8e'), 'latin1'), undefined, { encoding: 'macintosh' }],
  ['a sep= line', `sep=;\n${PLAIN.replaceAll(',', ';')}`],
  ['titles', `Report, March 2026\nmade by hand\n\n${PLAIN}`, /skipped 2 lines of text/],
  ['comments', `# it's "odd\n${PLAIN.replace('\n8', '\n#8,8,b\n8')}`, /comments/],
  ['empty rows', `\n${PLAIN.replaceAll('\n', '\n\n,,\n')}\x1a`],
  ['a spacer column', eachLine((line) => line.replace(',', ',,')), /not read as coordinates: column 2/],
  ['a decomposed accent', PLAIN.replace('é', 'e\u0301')],
  ['trailing separators', PLAIN.replaceAll('\n', ',,\n')],
  ['joined files', `\ufeff${lines.slice(0, 3).join('\n')}\n\ufeff${[lines[0], ...lines.slice(3)].join('\n')}`],
  [
    'text columns',
    eachLine((line, row) => `${row ? `"a ""b"",\r\nc",2026-01-0${row}` : 'name,day'},${line}`),
    /column 1 \("name"\), column 2/,
  ],
  [
    'an index that pandas wrote twice',
    eachLine((line, row) => `${row ? `${row},${row}` : ',Unnamed: 0'},${line}`),
    /not read as coordinates/,
  ],
  [
    'row names of write.table',
    eachLine((line, row) => `${row ? `"${row}" ` : ''}${line.replaceAll(',', ' ')}`),
    /not read as coordinates/,
  ],
  ['rows that start with #', eachLine((line, row) => `${row ? `#ff000${row}` : 'colour'},${line}`), /"colour"/],
  [
    'a true class beside the cluster',
    eachLine((line, row) => `${line.replace('group', 'Cluster')},${row || 'class'}`),
    /the label is column 3/,
  ],
  [
    'chosen columns',
    eachLine((line, row) => `${row || 'id'},${line},${row || 'z'}`),
    undefined,
    { columns: 'x-y', label: 'GROUP' },
  ],
  ['ignored columns', eachLine((line, row) => `${row || 'id'},${line},${row || 'z'}`), undefined, { ignore: '1,5-' }],
  ['a declared delimiter', PLAIN.replaceAll(',', '~'), undefined, { delimiter: '~' }],
  ['a declared header', PLAIN.replace('x,y,group', '2025,2026,b'), undefined, { header: true }],
];

for (const [name, content, notice, options] of SPELLINGS) {
  t.test(name, async (t) => {
    const { points, labels, notices } = await read(streamOf(content), options);
    t.strictSame({ points, labels }, { points: POINTS, labels: LABELS });
    t.match(notices.join('\n'), notice ?? /^$/);
  });
}

t.test('any chunking gives the same rows', async (t) => {
  const property = fc.asyncProperty(
    fc.constantFrom(...SPELLINGS),
    fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 }),
    async ([, content, , options], sizes) => {
      const bytes = Buffer.from(content);
      const chunks = [];
      for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
        chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
      const { points, labels } = await read(Readable.from(chunks), options);
      return JSON.stringify([points, labels]) === JSON.stringify([POINTS, LABELS]);
    },
  );
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 200 }));
});

t.test('quoted line breaks survive every block boundary, and lines are counted through them', async (t) => {
  const note = `"${'1,2,""x""\r\n'.repeat(9)}"`;
  const rows = times(45_000, (row) => `${note},${row}.5,${row % 3}\r\n`).join('');
  for (let padding = 0; padding < 12; padding += 4) {
    const { points } = await read(streamOf(`${'n'.repeat(padding)}ote,x,cluster\r\n${rows}`));
    t.ok(points.length === 45_000 && points.every(([x], row) => x === row + 0.5));
  }
  await t.rejects(
    read(streamOf(`note,x,cluster\r\n${rows}a,oops,1\r\n`)),
    /line 450002, column 2 \("x"\): "oops" is not a number/,
  );
});

t.test('labels have one spelling', async (t) => {
  const spelled = [
    '1',
    '1.0',
    '1e0',
    '+1',
    '10e-1',
    '-0.0',
    '0.50',
    '9007199254740993',
    '9007199254740992.0',
    '007',
    ' a b ',
  ];
  const { labels } = await read(streamOf(spelled.map((label) => `1,${label}\n`).join('')), { label: 2 });
  t.same(labels, ['1', '1', '1', '1', '1', '0', '0.5', '9007199254740993', '9007199254740992', '007', 'a b']);
  t.same((await read(streamOf('1,EU\n2,NA\n'))).labels, ['EU', 'NA'], 'NA is a word among words');
  const many = times(9000, (row) => `a long label that differs late ${row % 3000}`);
  t.same((await read(streamOf(many.map((label) => `1,${label}\n`).join('')))).labels, many);
});

t.test('doubtful columns and labels draw a warning', async (t) => {
  t.match((await read(streamOf('user_id,x,c\n17,1.5,a\n4,2.5,b\n'))).notices, [/not read as coordinates: .*"user_id"/]);
  t.match((await read(streamOf(times(6, (row) => `${row + 1},1.5,a\n`).join('')))).notices, [
    /column 1 looks like a row id/,
  ]);
  t.match((await read(streamOf('1,Cat\n2,cat\n'))).notices, [/"Cat" and "cat" differ only in case/]);
});

const REFUSALS = [
  ['1,2,a\n3,x,a\n5,6,b\n', /line 2, column 2: "x" is not a number/],
  ['1,x,a\n3,4,a\n5,6,b\n', /line 1, column 2: .* pass `header`/s],
  ['1,2,a\n#N/A,4,a\n5,6,b\n', /line 2, column 1: "#N\/A" is a missing value/],
  ['1,2,a\n3,1e999,a\n', /line 2, column 2: "1e999" is not a finite number/],
  ['1,2,a\n3,4,a,7\n5,6,b\n', /line 2: expected 3 columns but found 4/],
  ['1,a\n3,4,a\n5,6,b\n', /line 1: expected 3 columns but found 2/],
  ['1,2,0\n3,4,NaN\n5,6,1\n', /line 2, column 3: missing label/],
  ['1,2,a\n3,4,\n5,6,b\n', /line 2, column 3: missing label/],
  ['x,y,c\n1,5%,a\n2,7%,b\n', /line 2, column 2 \("y"\): "5%" is not a number/],
  ['1,2,a\n3,4,"a\n5,6,b\n', /line 2: a quote is never closed/],
  ['1,2,a\n3,4,"a"b\n', /line 2: text follows a closing quote/],
  ['1,234;a\n2,345;b\n', /"1,234" could have a decimal comma or grouped thousands.\nSay which with `decimal: ','`/],
  [`${'1;a\n'.repeat(200)}1,234;b\n`, /line 201, column 1: .* \(see `decimal`\)/],
  ['x,y,cluster\n1,5,2,25,0\n2,5,1,75,1\n', /line 1: the header has 3 names but the rows have 5 columns/],
  ['x,y,cluster\n', /there are no data rows/],
  ['a,b\nc,d\n', /found no column of numbers/],
  [Buffer.from('\ufeff1,a\n2,b\n', 'utf16le').subarray(0, -1), /truncated, or is not valid utf-16le/],
  [`1,a\n2,${'b'.repeat(1001)}\n`, /line 2, column 2: the label is longer than the limit of 1,000/],
  [`${'1,'.repeat(100_001)}a\n`, /line 1: .* more than the limit of 100,000 columns/],
  [times(100_001, (row) => `1,${row}\n`).join(''), /line 100001: .* more than the limit of 100,000 labels/],
];

t.test('bad input is refused with its place and cause', async (t) => {
  for (const [content, message] of REFUSALS)
    await t.rejects(read(streamOf(content)), { name: 'InputError', message }, String(message));
  await t.rejects(read(streamOf(PLAIN), { label: 'z' }), {
    name: 'UsageError',
    message: /no column "z". The columns are "x", "y", "group"/,
  });
});

t.test('an endless line is refused', async (t) => {
  for (const [lead, line] of [
    ['', 1],
    ['1,a\n'.repeat(40_000), 40_001],
  ]) {
    const endless = Readable.from(
      (function* () {
        yield lead;
        for (;;) yield '1'.repeat(65_536);
      })(),
    );
    await t.rejects(read(endless), new RegExp(`line ${line}: the row is longer than the limit of 16 MiB`));
  }
});

t.test('skipped rows are counted, and keep their numbers', async (t) => {
  const notices = [];
  const text = 'x,y,c\n1,0,a\nNA,1,gone\n0,0,zero\n2,1,a\n7\n\n0,3,b\n1,4,b\n';
  const { result, points } = await scoreAll(streamOf(text), {
    skipBadRows: true,
    metric: 'cosine',
    onNotice: (notice) => notices.push(notice),
  });
  t.same(
    points.map(({ row, label }) => `${row}${label}`),
    ['1a', '4a', '6b', '7b'],
  );
  t.match(result, { skippedRows: 3, points: 4, clusters: { length: 2 } });
  t.match(notices, [/skipped 3 bad rows; the first is the stream, line 3/]);
});

t.test('labels may have a file of their own', async (t) => {
  const path = folder(t, {
    points: '1.5,2.5\nNA,1\n3.5,4.5\n',
    bare: 'New York\nx\nOslo\n',
    indexed: ',0\n0,5\n1,6\n2,7\n',
    short: 'label\n1\n2\n',
    long: '1\n2\n3\n4\n',
  });
  const labelsIn = async (name) => (await read(path('points'), { labels: path(name), skipBadRows: true })).labels;
  t.same(await labelsIn('bare'), ['New York', 'Oslo']);
  t.same(await labelsIn('indexed'), ['5', '7']);
  await t.rejects(labelsIn('short'), /has 2 labels but .* has 3 rows/);
  await t.rejects(labelsIn('long'), /has 4 labels but .* has 3 rows. If its first line is a header/);
});
