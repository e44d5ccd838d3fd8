import { DelimiterParser } from '@serialport/parser-delimiter';
import type { Link } from '../../link.js';

const CARRIAGE_RETURN = 0x0d;
export const LINE_FEED = 0x0a;
/** The standard allows 82 characters, and receivers with high precision take more. */
const MAX_SENTENCE_BYTES = 256;
/** Whatever comes before the dollar sign is another protocol, or junk. */
const SENTENCE = /\$([A-Z]{3}[ -#%-)+-~]*)\*([0-9A-Fa-f]{2})\s*$/;

const checksumOf = (body: string): number => Buffer.from(body).reduce((sum, byte) => sum ^ byte, 0);

export const sentenceBytes = (body: string): Buffer =>
  Buffer.from(`$${body}*${checksumOf(body).toString(16).toUpperCase().padStart(2, '0')}\r\n`);

const newParser = (): DelimiterParser => new DelimiterParser({ delimiter: '\n', readableObjectMode: true });

/** Finds the NMEA sentences in a stream that may hold anything else as well. */
export class SentenceSplitter {
  private parser = newParser();

  constructor(
    private readonly link: Link,
    private readonly take: (sentence: string) => void,
  ) {}

  push(chunk: Uint8Array, atS: number): void {
    const { link, parser } = this;
    parser.write(Buffer.from(chunk).map((byte) => (byte === CARRIAGE_RETURN ? LINE_FEED : byte)));
    for (let line: Buffer | null = parser.read(); line; line = parser.read()) {
      const [, body, checksum] = SENTENCE.exec(line.subarray(-MAX_SENTENCE_BYTES).toString('latin1')) ?? [];
      if (!body) continue;
      if (checksumOf(body) !== Number.parseInt(checksum, 16)) {
        link.status.damaged++;
        continue;
      }
      link.nowS = atS;
      link.frames++;
      this.take(`$${body}*${checksum.toUpperCase()}`);
    }
    // The parser has no limit of its own, and at a wrong baud rate a line may never end.
    if (parser.buffer.length > MAX_SENTENCE_BYTES) parser.buffer = parser.buffer.subarray(-MAX_SENTENCE_BYTES);
  }
}
