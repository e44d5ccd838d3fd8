import { describeProblem, InputError, type Warn } from '../../../src/input/errors.js';
import { readChunks } from '../../../src/input/file.js';
import type { Sample } from '../../../src/samples.js';
import { UbxDecoder } from './decoder.js';
import { type UbxFrame, UbxFramer } from './framer.js';

function* readFrames(path: string, framer: UbxFramer): Generator<UbxFrame> {
  for (const chunk of readChunks(path)) yield* framer.push(chunk);
  yield* framer.end();
}

/** The raw measurements and broadcasts in a u-blox log. Other protocols may be mixed in. */
export function* readUbx(path: string, warn: Warn): Generator<Sample> {
  const framer = new UbxFramer();
  const decoder = new UbxDecoder();
  let hasEpoch = false;
  let hasEphemeris = false;
  for (const frame of readFrames(path, framer)) {
    for (const sample of decoder.decode(frame)) {
      hasEpoch ||= sample.kind === 'epoch';
      hasEphemeris ||= sample.kind === 'broadcast' && sample.ephemeris !== undefined;
      yield sample;
    }
  }
  if (!hasEpoch)
    throw new InputError(
      path,
      null,
      'there are no UBX-RXM-RAWX messages with a time; switch on raw output in the receiver',
    );
  if (!hasEphemeris)
    warn(describeProblem(path, null, 'there is no whole ephemeris; log UBX-RXM-SFRBX too, for at least a minute'));
  if (framer.damaged > 0)
    warn(
      describeProblem(
        path,
        `byte ${framer.firstDamagedByte}`,
        `bad checksum; frames left out for that reason: ${framer.damaged}`,
      ),
    );
  if (framer.cutShortByte !== null)
    warn(
      describeProblem(
        path,
        `byte ${framer.cutShortByte}`,
        'the file ends in the middle of this frame, which is left out',
      ),
    );
}
