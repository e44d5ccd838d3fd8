/** BINR: `10 | id | data | 10 03`, with each 10 in the data sent twice, and a checksum only if switched on. */
import { DAMAGED, INCOMPLETE, type Measure, NO_FRAME, viewOf } from '../../framer.js';

const DLE = 0x10;
const ETX = 0x03;
const CHECKSUM_MARK = 0xff;
const MAX_DATA_BYTES = 1024;

export const BINR = { IONOSPHERE: 0x4a, TIME_SCALES: 0x4b, VERSION: 0x70, RAW: 0xf5, POSITION: 0xf6, EPHEMERIS: 0xf7 };
export const RAW_BYTES = { header: 27, channel: 30 };
export const EPHEMERIS_BYTES = { gps: 138, glonass: 93 };

/** With no checksum, a known id and its exact length are all that tell a message from junk. Others are passed over. */
const HAS_LENGTH: Partial<Record<number, (length: number) => boolean>> = {
  [BINR.IONOSPHERE]: (length) => length === 33,
  [BINR.TIME_SCALES]: (length) => length === 42,
  [BINR.VERSION]: (length) => length === 76,
  [BINR.RAW]: (length) => length >= RAW_BYTES.header && (length - RAW_BYTES.header) % RAW_BYTES.channel === 0,
  [BINR.POSITION]: (length) => length === 49,
  [BINR.EPHEMERIS]: (length) => length === EPHEMERIS_BYTES.gps || length === EPHEMERIS_BYTES.glonass,
};

export interface BinrMessage {
  id: number;
  data: DataView;
}

/** CRC-16/XMODEM. */
function crcOf(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

export const measureBinr: Measure = (bytes, start) => {
  if (bytes[start] !== DLE) return NO_FRAME;
  if (start + 1 === bytes.length) return INCOMPLETE;
  const hasLength = HAS_LENGTH[bytes[start + 1]];
  if (!hasLength) return NO_FRAME;
  let at = start + 2;
  let length = 0;
  for (; at + 1 < bytes.length && (bytes[at] !== DLE || bytes[at + 1] === DLE); at += bytes[at] === DLE ? 2 : 1)
    if (++length > MAX_DATA_BYTES) return DAMAGED;
  const hasChecksum = bytes[at + 1] === CHECKSUM_MARK;
  const end = at + (hasChecksum ? 6 : 2);
  if (end > bytes.length) return INCOMPLETE;
  const isSound =
    hasLength(length) &&
    bytes[end - 2] === DLE &&
    bytes[end - 1] === ETX &&
    (!hasChecksum || crcOf(bytes.subarray(start + 1, at)) === bytes.readUInt16LE(at + 2));
  return isSound ? end - start : DAMAGED;
};

/** `frame` has passed `measureBinr`. */
export function openBinr(frame: Buffer): BinrMessage {
  const data = new Uint8Array(frame.length);
  let length = 0;
  for (let at = 2; frame[at] !== DLE || frame[at + 1] === DLE; at += frame[at] === DLE ? 2 : 1)
    data[length++] = frame[at];
  return { id: frame[1], data: viewOf(data.subarray(0, length)) };
}

export const binrFrame = (id: number, ...data: number[]): Buffer =>
  Buffer.from([DLE, id, ...data.flatMap((byte) => (byte === DLE ? [DLE, DLE] : byte)), DLE, ETX]);
