// The XML parts of a workbook, as events.

import { bytesOf } from '../../../bytes.js';
import { InputError } from '../../../errors.js';
import { MAX_LINE_BYTES } from '../../../limits.js';
import { packages } from '../../../system/installation.js';
import { detectUtf16 } from '../../bytes/encoding.js';
import { corruptError } from '../../bytes/ranges.js';
import type { ZipMember } from '../../bytes/zip.js';

export interface XmlHandlers {
  /** Names come without their namespace's prefix. */
  open?(name: string, attributes: Record<string, string>): void;
  /** `text` is what stood since the last tag. */
  close?(name: string, text: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Calls the handlers, and yields after each chunk. */
export async function* walkXml(member: ZipMember, { open, close }: XmlHandlers): AsyncGenerator<void> {
  const { SaxesParser }: typeof import('saxes') = packages()('saxes');
  const stream = await member.open();
  const parser = new SaxesParser({ position: false });
  // The standard allows UTF-16 too.
  const decoder = new TextDecoder(detectUtf16(bytesOf(await stream.peek(64))) ?? 'utf-8', { fatal: true });
  let [text, depth, unseen] = ['', 0, 0];
  const addText = (more: string): void => {
    text += more;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > 64) throw new Error('its XML is nested too deeply');
    [text, unseen] = ['', 0];
    open?.(localName(name), attributes as Record<string, string>);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    close?.(localName(name), text);
  });
  try {
    for await (const chunk of stream.chunks()) {
      unseen += chunk.length;
      if (unseen > MAX_LINE_BYTES) throw new InputError(`${stream.name}: a cell is longer than the limit of 16 MiB`);
      parser.write(decoder.decode(chunk, { stream: true }));
      yield;
    }
    parser.write(decoder.decode()).close();
  } catch (error) {
    throw corruptError(stream.name, 'workbook', error);
  }
}

/** For a part whose content is held in memory. */
export async function readXml(member: ZipMember | undefined, handlers: XmlHandlers): Promise<void> {
  if (member && member.size > 2 ** 27) {
    throw new InputError(`${(await member.open()).name} is over the limit of 128 MiB. Save the sheet as CSV.`);
  }
  if (member) for await (const _ of walkXml(member, handlers));
}

/** Collects the runs of a string, without its phonetic reading. */
export class RichText {
  private text = '';
  private phonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.phonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.phonetic = false;
    if (name === 't' && !this.phonetic && this.text.length < MAX_LINE_BYTES) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}
