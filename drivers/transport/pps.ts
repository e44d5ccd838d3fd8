/** A pulse per second, as the kernel's PPS subsystem shows it in sysfs. */
import { readFileSync } from 'node:fs';
import type { Connect } from './connection.js';

const POLL_INTERVAL_S = 0.2;
/** The wall clock is read in whole milliseconds. More than this between two readings is a step. */
const WALL_CLOCK_STEP_S = 0.003;

/**
 * The kernel stamps each edge with the wall clock. That is used only for the edge's age, at most a fifth of a second,
 * and not at all if it has stepped meanwhile. `path` is /dev/ppsN, or the `assert` file that goes with it.
 */
export function ppsConnection(path: string, wallClockS = (): number => Date.now() / 1000): Connect {
  const file = path.replace(/^\/dev\/(pps\d+)$/, '/sys/class/pps/$1/assert');
  return async (link, host) => {
    let last: { text: string; atS: number; wallAheadS: number } | null = null;
    for (;;) {
      const text = readFileSync(file, 'latin1');
      const atS = host.nowS();
      // On average, a reading in whole milliseconds is half of one behind.
      const wallAheadS = wallClockS() + 0.0005 - atS;
      const stamp = /^(\d+\.\d+)#\d+\s*$/.exec(text);
      if (!stamp && text !== '') throw new Error('this is not the assert file of a PPS source');
      // The source is there, even while a receiver in a tunnel gives no pulses.
      link.frames++;
      if (stamp && last && text !== last.text && Math.abs(wallAheadS - last.wallAheadS) < WALL_CLOCK_STEP_S) {
        link.nowS = Number(stamp[1]) - wallAheadS;
        if (link.nowS > last.atS - POLL_INTERVAL_S && link.nowS < atS + WALL_CLOCK_STEP_S) link.emit({ kind: 'pulse' });
      }
      last = { text, atS, wallAheadS };
      await host.sleep(POLL_INTERVAL_S);
    }
  };
}
