import { describeProblem, InputError, quote, type Warn } from '../input/errors.js';
import { hasUnreadableText, legacyEncoding, readLines, UNREADABLE_TEXT } from '../input/text.js';
import type { StateMessage } from '../mqtt/messages.js';
import { parseMessage } from '../mqtt/validation.js';

export type TimedState = StateMessage & { gpsTime: number; time: string };

const UTC_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;

const isTimed = (state: StateMessage): state is TimedState => state.gpsTime !== null && state.time !== null;

/** One vehicle's states from a file of JSON lines, less those from before it knew the time. */
export function* readStates(path: string, warn: Warn): Generator<TimedState> {
  let last: TimedState | null = null;
  for (const { text, number, terminated } of readLines(path, legacyEncoding(path))) {
    if (text.trim() === '') continue;
    const state = parseMessage('state', text);
    if (typeof state === 'string') {
      if (terminated || !last) throw new InputError(path, number, `this is not a state message: ${state}`);
      warn(describeProblem(path, number, 'the file ends in the middle of this line, which is left out'));
      return;
    }
    if (hasUnreadableText(text)) throw new InputError(path, number, `the line ${UNREADABLE_TEXT}`);
    if (!isTimed(state) || state.gpsTime === last?.gpsTime) continue;
    if (!UTC_TIME.test(state.time) || Number.isNaN(Date.parse(state.time)))
      throw new InputError(
        path,
        number,
        `time is ${quote(state.time)}, not a time in UTC such as 2025-06-11T09:41:45.400Z`,
      );
    if (last && state.vehicle !== last.vehicle)
      throw new InputError(
        path,
        number,
        `this is ${quote(state.vehicle)}, after ${quote(last.vehicle)}; a report is on one vehicle`,
      );
    if (last && state.gpsTime < last.gpsTime)
      throw new InputError(
        path,
        number,
        `gpsTime goes back from ${last.gpsTime} to ${state.gpsTime}; split the file there`,
      );
    last = state;
    yield state;
  }
  if (!last) throw new InputError(path, null, 'there is no state with a time');
}
