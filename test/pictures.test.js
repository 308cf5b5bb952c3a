import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import t from 'tap';
import { plot } from '../dist/index.js';
import { withDataset } from '../dist/input/passes/dataset.js';
import { placeNames } from '../dist/plot/cloud-parts.js';
import { colorOf, stylesApart } from '../dist/plot/palette.js';
import { sampleCloud } from '../dist/plot/projection.js';
import { shortNames } from '../dist/text.js';
import { silhouettes } from './support/brute-force.js';
import { blobs, randomness, times, toCsv } from './support/data.js';
import { cli, folder, IRIS, near, staged } from './support/run.js';

const svgOf = async (input, options) => (await staged(plot, input, options)).csv;
const marksOf = (svg) =>
  [...svg.matchAll(/<path d="([^"]*)" fill="#\w+" fill-opacity/g)].map(([, path]) => path.split('M').length - 1);

t.test('a scatter plot has a mark for each row, named axes and a legend', async (t) => {
  const svg = await svgOf('width,a&b,cluster\n1,2,<script>\n2,3,<script>\n9,9,x\u0007\n');
  t.same(marksOf(svg), [2, 1]);
  for (const text of ['>width<', '>a&#38;b<', '>&#60;script&#62;<', '>x\\u0007<']) t.ok(svg.includes(text), text);
  t.notMatch(svg, /<script|NaN|undefined/);
});

t.test('it stays small at any n, and small clusters stay visible', async (t) => {
  const svg = await svgOf(blobs({ n: 200_000, k: 2, pick: (row) => Number(row % 20_000 === 0) }));
  t.ok(svg.length < 300_000);
  t.equal(marksOf(svg)[1], 10);
});

t.test('degenerate data still draws', async (t) => {
  const texts = [
    '1,a\n2,b\n',
    '1.5,2.5\n3.5,0.5\n',
    '5,5,5,5,a\n5,5,5,5,a\n5,5,5,5,b\n5,5,5,5,b\n',
    '1e200,1,2,a\n2e200,1,3,a\n3e200,2,2,a\n',
    toCsv(blobs({ n: 900, k: 300 })),
  ];
  for (const text of texts) t.notMatch(await svgOf(`${text}${text}`), /NaN|Infinity|undefined/);
  await t.rejects(svgOf(texts[1], { threeD: true }), /--3d needs three coordinates/);
});

t.test('more dimensions than axes give principal components, which say so', async (t) => {
  const { normal } = randomness(1);
  const scores = times(2000, () => [5 * normal(), 2 * normal()]);
  const points = scores.map(([a, b]) => [100 + 0.6 * a, 0.8 * a, 0.01 * normal(), b, 0]);
  const axes = await withDataset({ points }, {}, { label: 'optional' }, async (dataset) =>
    (await sampleCloud(dataset, 0)).axes(2),
  );
  near(
    t,
    scores.map((_, row) => axes.map(({ values }) => values[row])),
    scores,
    0.5,
  );
  t.match(axes, [{ title: /^principal component 1 \(8\d% of variance\)/ }, { title: /component 2/ }]);
  t.match(await svgOf([IRIS], { threeD: true }), /principal component 3/);
});

t.test('a PNG has its text drawn', async (t) => {
  const path = folder(t);
  const [titled, other] = await Promise.all(
    ['Iris', 'Another title'].map((title, i) =>
      plot(IRIS, { title, output: path(`${i}.png`) }).then(() => readFileSync(path(`${i}.png`))),
    ),
  );
  t.equal(titled.toString('latin1', 1, 4), 'PNG');
  t.notOk(titled.equals(other));
});

t.test('the silhouette plot marks the mean, and the plot of choose-k the chosen k', async (t) => {
  const { stdout } = await cli([IRIS, '--plot', '-']);
  t.match(stdout, /^<svg.*>setosa<.*>0.789<.*>mean 0.503<.*<\/svg>\n$/);
  const path = folder(t)('k.svg');
  await cli(['choose-k', IRIS, '--from', '1', '--to', '5', '--plot', path, '--json']);
  t.match(readFileSync(path, 'utf8'), />cost \(.*>k = 2<.*95% interval<.*>k = 2</);
});

const onPath = (name) => process.env.PATH.split(delimiter).map((directory) => join(directory, name));
const chromium = [
  process.env.CHROMIUM ?? '',
  ...['chromium', 'chromium-browser', 'google-chrome'].flatMap(onPath),
].find(existsSync);
const skip = !chromium && !process.env.REQUIRE_BROWSER && 'no Chromium on PATH or in CHROMIUM';

t.test('the report works in a browser, with no network', { skip }, async (t) => {
  const names = ['</script><script>window.hacked = 1</script>', 'a&b', '<img src=x onerror=window.hacked=1>'];
  const data = blobs({ n: 120, d: 4, spread: 1, pick: (row) => [0, 0, 0, 1, 2, 2][row % 6] });
  const path = folder(t, { '<b>.csv': toCsv({ ...data, labels: data.labels.map((label) => names[label]) }) });
  const { silhouette } = JSON.parse(
    (await cli(['<b>.csv', '--report', 'report.html', '--json'], '', { cwd: path() })).stdout,
  );

  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  const browser = await (await import('playwright-core')).chromium.launch({ executablePath: chromium, args });
  t.teardown(() => browser.close());
  const page = await browser.newPage();
  const [requests, errors] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => errors.push(message.text()));
  await page.goto(pathToFileURL(path('report.html')).href);

  t.equal(await page.textContent('h1'), `Silhouette ${silhouette.toFixed(4)}`);
  t.equal(await page.textContent('pre'), "silh-stream '<b>.csv' --report report.html --json");
  const column = (table, number) => page.locator(`#${table} td:nth-child(${number})`).allTextContents();
  await page.click('#clusters th:nth-child(2) button');
  t.same(
    await column('clusters', 1),
    [1, 2, 0].map((label) => `● ${names[label]}`),
    'sorted by size',
  );
  await page.click('#clusters th:nth-child(2) button');
  t.same(await column('clusters', 2), ['60', '40', '20']);
  const twin = silhouettes(data);
  const worst = times(120, (row) => row).sort((a, b) => twin[a].silhouette - twin[b].silhouette);
  t.same(
    await column('worst', 1),
    worst.slice(0, 20).map((row) => String(row + 1)),
  );

  const marks = () => page.getAttribute('#rotatable [data-marker]', 'd');
  const before = await marks();
  await page.hover('#rotatable');
  await page.mouse.down();
  await page.mouse.move(50, 50);
  await page.mouse.up();
  const dragged = await marks();
  await page.press('#rotatable', 'ArrowLeft');
  t.equal(new Set([before, dragged, await marks()]).size, 3, 'it rotates by mouse and by key');
  t.notMatch(dragged, /NaN/);
  t.same(
    { hacked: await page.evaluate('window.hacked ?? false'), errors, requests: requests.length },
    { hacked: false, errors: [], requests: 1 },
  );
});

t.test('long labels keep what tells them apart', async (t) => {
  const labels = times(12, (i) => `Customer segment: high value, region ${i + 1}`);
  t.same(
    shortNames(labels, 16).map((name) => /\d+$/.exec(name)?.[0]),
    times(12, (i) => String(i + 1)),
  );
  const inside = labels.map((label) => `${label}, as of the last quarter of the year`);
  t.equal(new Set(shortNames(inside, 16)).size, 12);
});

t.test('neighbours differ in colour, and names lie beside small clusters', async (t) => {
  const grid = times(100, (i) => [60 * (i % 10), 60 * Math.floor(i / 10)]);
  for (const positions of [grid.slice(0, 26), grid]) {
    const colors = stylesApart(positions).map(colorOf);
    t.notOk(
      positions.some(([x, y], i) =>
        positions.some(([a, b], j) => j < i && Math.hypot(x - a, y - b) < 90 && colors[i] === colors[j]),
      ),
    );
  }
  const places = grid.map(([x, y]) => times(9, (i) => [x + 3 * (i % 3), y + 3 * Math.floor(i / 3)]));
  const names = placeNames({ clusters: grid.map((_, i) => ({ label: String(i), size: 9 })) }, places, () => true);
  t.equal(names.filter(({ rank, at }) => places[rank].every(([, y]) => Math.abs(y - at[1]) > 6)).length, 100);
});
