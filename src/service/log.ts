import pino, { type Logger } from 'pino';

/** Lines beyond this backlog are dropped: a reader that stalls must cost neither memory nor ticks. */
const MAX_BACKLOG_BYTES = 1 << 20;

/** JSON lines on standard output. */
export function createLogger(level: string): Logger {
  const destination = pino.destination({ dest: 1, sync: false, maxLength: MAX_BACKLOG_BYTES });
  // On a full disk, the flush at exit would retry for ever. There is nowhere left to report that.
  destination.on('error', () => destination.destroy());
  return pino({ level, base: null }, destination);
}
