import { readFileSync } from 'node:fs';
import { UsageError } from '../errors.js';
import type { Output, Sink } from '../output/sink.js';
import { isNullDevice } from '../system/devices.js';
import { packages } from '../system/installation.js';
import { printable } from '../text.js';
import { FONT, type Markup } from './svg.js';

/** Whether a picture's path asks for PNG. A stream, `-` and a device get SVG. */
function wantsPng(output: Output): boolean {
  if (typeof output !== 'string' || output === '-' || output.startsWith('/dev/') || /\.svg$/i.test(output))
    return false;
  if (isNullDevice(output)) return false;
  if (/\.png$/i.test(output)) return true;
  throw new UsageError(`${printable(output)}: a picture's name must end in .svg or .png`);
}

const packageFile = (path: string): Buffer => readFileSync(packages().resolve(path));

let renderer: Promise<typeof import('@resvg/resvg-wasm')> | undefined;

async function renderPicture({ source }: Markup, png: boolean): Promise<Uint8Array | string> {
  if (!png) return `${source}\n`;
  renderer ??= import('@resvg/resvg-wasm').then(async (resvg) => {
    await resvg.initWasm(new Uint8Array(packageFile('@resvg/resvg-wasm/index_bg.wasm'))).catch((error) => {
      // The calling program may use resvg too.
      if (!/already initialized/i.test(String(error))) throw error;
    });
    return resvg;
  });
  // Without a font of its own, resvg leaves all text out.
  const font = { fontBuffers: [packageFile('dejavu-fonts-ttf/ttf/DejaVuSans.ttf')], defaultFontFamily: FONT };
  const drawing = new (await renderer).Resvg(source, { font, fitTo: { mode: 'zoom', value: 1.5 } });
  const image = drawing.render();
  const bytes = image.asPng();
  image.free();
  drawing.free();
  return bytes;
}

/** Checks a picture's name at once, and gives the function that writes it. */
export function pictureWriter(output: Output): (picture: Markup, sink: Sink | undefined) => Promise<void> {
  const png = wantsPng(output);
  return async (picture, sink) => sink?.write(await renderPicture(picture, png));
}
