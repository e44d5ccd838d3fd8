/** Finds frames in a byte stream that may hold other protocols, junk and damage. */
import type { Link } from './link.js';

/** Nothing of this format starts here. */
export const NO_FRAME = 0;
/** More bytes are needed to tell. */
export const INCOMPLETE = -1;
/** It starts like a frame, but fails its checks. */
export const DAMAGED = -2;

/** The length of the good frame at `start`, or one of the above. Only a bounded length may be `INCOMPLETE`. */
export type Measure = (bytes: Buffer, start: number) => number;

/** Holds at most one frame's bytes. It keeps the link's counts, and sets its time to that of each frame's first byte. */
export class Framer {
  /** Where in the stream the first damaged frame began. */
  firstDamagedByte: number | null = null;
  private pending = Buffer.alloc(0);
  /** How many bytes of the stream came before `pending`. */
  private passed = 0;
  /** For each chunk that still has bytes pending: where in the stream it ends, and when it came. */
  private readonly chunks: { endByte: number; atS: number }[] = [];
  private isInStep = true;

  constructor(
    private readonly measure: Measure,
    private readonly link: Link,
    private readonly take: (frame: Buffer) => void,
  ) {}

  /** Where in the stream a frame has begun but not ended. */
  get unfinishedByte(): number | null {
    return this.pending.length > 0 ? this.passed : null;
  }

  push(chunk: Uint8Array, atS: number): void {
    if (chunk.length === 0) return;
    const { link, chunks } = this;
    const bytes = Buffer.concat([this.pending, chunk]);
    chunks.push({ endByte: this.passed + bytes.length, atS });
    let start = 0;
    while (start < bytes.length) {
      const length = this.measure(bytes, start);
      if (length > 0) {
        link.nowS = this.arrivalOf(this.passed + start);
        link.frames++;
        this.isInStep = true;
        this.take(bytes.subarray(start, start + length));
        start += length;
      } else if (length === INCOMPLETE) {
        // A whole frame further on shows that this one's length is false. Waiting for it would hold the others up.
        const next = this.nextFrame(bytes, start + 1);
        if (next === null) break;
        this.countDamage(start);
        start = next;
      } else {
        if (length === DAMAGED) this.countDamage(start);
        // One byte, not one frame: the length itself may be what is damaged.
        start++;
      }
    }
    this.passed += start;
    this.pending = bytes.subarray(start);
    while (chunks.length > 0 && chunks[0].endByte <= this.passed) chunks.shift();
  }

  private arrivalOf(byte: number): number {
    const { chunks } = this;
    while (chunks[0].endByte <= byte) chunks.shift();
    return chunks[0].atS;
  }

  private nextFrame(bytes: Buffer, from: number): number | null {
    for (let start = from; start < bytes.length; start++) if (this.measure(bytes, start) > 0) return start;
    return null;
  }

  /** The false starts inside a damaged frame are not counted again. */
  private countDamage(start: number): void {
    if (this.isInStep) this.link.status.damaged++;
    this.isInStep = false;
    this.firstDamagedByte ??= this.passed + start;
  }
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The text of a field that is padded with zeros. */
export const paddedText = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1').split('\0')[0];
