const SYNC_1 = 0xb5;
const SYNC_2 = 0x62;
const HEADER_BYTES = 6;
const CHECKSUM_BYTES = 2;
/** The longest RAWX that its one-byte count allows is 8176 bytes. */
const MAX_PAYLOAD_BYTES = 8192;

export interface UbxFrame {
  /** Class in the high byte, id in the low one. */
  type: number;
  payload: DataView;
}

function checksumHolds(bytes: Uint8Array, start: number, end: number): boolean {
  let a = 0;
  let b = 0;
  for (let i = start + 2; i < end - CHECKSUM_BYTES; i++) {
    a = (a + bytes[i]) & 0xff;
    b = (b + a) & 0xff;
  }
  return a === bytes[end - 2] && b === bytes[end - 1];
}

/** Finds UBX frames in a byte stream that may hold other protocols, junk and damage. Keeps at most one frame's bytes. */
export class UbxFramer {
  /** How many frames failed their checksum, and where in the stream the first one began. */
  damaged = 0;
  firstDamagedByte: number | null = null;
  /** Where the frame began that the end of the stream cut short. */
  cutShortByte: number | null = null;
  private pending: Uint8Array = new Uint8Array(0);
  private consumed = 0;

  push(chunk: Uint8Array): UbxFrame[] {
    return this.scan(Buffer.concat([this.pending, chunk]), false);
  }

  /** At the end of the stream: good frames may still be waiting behind a damaged length. */
  end(): UbxFrame[] {
    return this.scan(this.pending, true);
  }

  private scan(bytes: Uint8Array, isLast: boolean): UbxFrame[] {
    const frames: UbxFrame[] = [];
    let start = 0;
    // On any doubt move on by one byte, not one frame: the length itself may be what is damaged.
    for (; start < bytes.length; start++) {
      if (bytes[start] !== SYNC_1 || (start + 1 < bytes.length && bytes[start + 1] !== SYNC_2)) continue;
      const length = start + HEADER_BYTES <= bytes.length ? bytes[start + 4] | (bytes[start + 5] << 8) : 0;
      if (length > MAX_PAYLOAD_BYTES) continue;
      const end = start + HEADER_BYTES + length + CHECKSUM_BYTES;
      if (end > bytes.length) {
        if (!isLast) break;
        this.cutShortByte ??= this.consumed + start;
      } else if (checksumHolds(bytes, start, end)) {
        const payload = new DataView(bytes.buffer, bytes.byteOffset + start + HEADER_BYTES, length);
        frames.push({ type: (bytes[start + 2] << 8) | bytes[start + 3], payload });
        start = end - 1;
      } else {
        this.damaged++;
        this.firstDamagedByte ??= this.consumed + start;
      }
    }
    this.consumed += start;
    this.pending = bytes.subarray(start);
    return frames;
  }
}
