/** Switches on what railnav needs, in the receiver's RAM alone, so that its stored settings stay as they are. */
import type { Request, Script } from '../../dialogue.js';
import { paddedText } from '../../framer.js';
import type { Link } from '../../link.js';
import { littleEndian, UBX, type UbxMessage, ubxFrame } from './frames.js';

const RAM_LAYER = 1;
const KEY = { periodMs: 0x30210001, interferenceMonitor: 0x1041000d };
/** What an F9 calls the rate of each message on UART1. Its key for USB is two more. */
const RATE_KEYS: Partial<Record<number, number>> = {
  [UBX.RXM_RAWX]: 0x209102a5,
  [UBX.RXM_SFRBX]: 0x20910232,
  [UBX.NAV_PVT]: 0x20910007,
  [UBX.MON_RF]: 0x2091035a,
  [UBX.SEC_SIG]: 0x20910635,
};
const VERSION_BYTES = { fixed: 40, extension: 30 };

/** True for an acknowledgement, false for a refusal, and null for no answer. */
type Answer = boolean | null;

function* command(type: number, payload: number[]): Script<UbxMessage, Answer> {
  const request: Request<UbxMessage> = {
    bytes: ubxFrame(type, payload),
    isReply: (reply) =>
      (reply.type === UBX.ACK || reply.type === UBX.NAK) &&
      reply.payload.byteLength === 2 &&
      reply.payload.getUint16(0) === type,
  };
  const reply = yield request;
  return reply && reply.type === UBX.ACK;
}

/** One unknown key gets the whole message refused, so keys that may be unknown go in messages of their own. */
const setKeys = (keys: number[], value: number, size = 1): Script<UbxMessage, Answer> =>
  command(UBX.CFG_VALSET, [
    0,
    RAM_LAYER,
    0,
    0,
    ...keys.flatMap((key) => [...littleEndian(key, 4), ...littleEndian(value, size)]),
  ]);

/** The F9's way, and failing that the M8's. `every` counts epochs. */
function* enable(type: number, every: number): Script<UbxMessage, Answer> {
  const key = RATE_KEYS[type];
  return (
    (key && (yield* setKeys([key, key + 2], every))) || (yield* command(UBX.CFG_MSG, [type >> 8, type & 0xff, every]))
  );
}

function modelOf({ payload }: UbxMessage): string {
  const bytes = new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength);
  for (let at = VERSION_BYTES.fixed; at < bytes.length; at += VERSION_BYTES.extension) {
    const text = paddedText(bytes.subarray(at, at + VERSION_BYTES.extension));
    if (text.startsWith('MOD=')) return text.slice(4);
  }
  return `u-blox ${paddedText(bytes.subarray(0, VERSION_BYTES.extension))}`;
}

/** Returns the receiver's answer to the request for raw measurements. */
export function* setUpUblox(link: Link, rateHz: number): Script<UbxMessage, Answer> {
  const raw = yield* enable(UBX.RXM_RAWX, 1);
  yield* enable(UBX.RXM_SFRBX, 1);
  yield* enable(UBX.NAV_PVT, 1);
  const periodMs = Math.round(1000 / rateHz);
  // One solution for each measurement, on the GPS time scale.
  if (!(yield* setKeys([KEY.periodMs], periodMs, 2)))
    yield* command(UBX.CFG_RATE, [...littleEndian(periodMs, 2), 1, 0, 1, 0]);

  const everySecond = Math.ceil(rateHz);
  yield* setKeys([KEY.interferenceMonitor], 1);
  if (!(yield* enable(UBX.MON_RF, everySecond))) yield* enable(UBX.MON_HW, everySecond);
  yield* enable(UBX.SEC_SIG, everySecond);
  const version = yield { bytes: ubxFrame(UBX.MON_VER), isReply: ({ type }) => type === UBX.MON_VER };
  if (version) link.identify(modelOf(version));
  return raw;
}
