import type { LoopTiming } from '../mqtt/messages.js';
import { TIME_STEP_S } from '../time/gps-clock.js';

/** After a stall this long, data are waiting in the ports. They get this long to come in, or the sensors would seem dead. */
const STALL_MS = 200;
const CATCH_UP_MS = 20;

export interface Clock {
  /** Monotonic. */
  nowMs(): number;
  /** May return early or late. */
  sleep(ms: number): Promise<void>;
}

const MONOTONIC_CLOCK: Clock = {
  nowMs: () => performance.now(),
  sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};

/**
 * Calls a function at a fixed rate. Every deadline is a whole number of periods, so lateness does not add up; and
 * after a stall only the latest tick runs, since a burst of old positions would be worse than none.
 */
export class FixedRateLoop {
  readonly timing: LoopTiming;

  constructor(
    rateHz: number,
    private readonly clock = MONOTONIC_CLOCK,
  ) {
    this.timing = { rateHz, ticks: 0, missedTicks: 0, maxLatenessMs: 0 };
  }

  /**
   * Runs until `tick` returns false or the signal is aborted. `index` counts periods, missed ones included.
   * @param timeAt The time that is divided into periods, for one on the monotonic clock. Default: since the start.
   */
  async run(tick: (index: number) => boolean, signal: AbortSignal, timeAt?: (hostS: number) => number): Promise<void> {
    const { clock, timing } = this;
    const periodMs = 1000 / timing.rateHz;
    const startMs = clock.nowMs();
    const scaled = (hostMs: number): number => (timeAt ? 1000 * timeAt(hostMs / 1000) : hostMs - startMs);
    let aheadMs = scaled(startMs) - startMs;
    let next = Math.ceil(scaled(startMs) / periodMs);
    while (!signal.aborted) {
      const hostMs = clock.nowMs();
      const nowMs = scaled(hostMs);
      if (Math.abs(nowMs - hostMs - aheadMs) > 1000 * TIME_STEP_S) next = Math.ceil(nowMs / periodMs);
      aheadMs = nowMs - hostMs;
      const due = Math.floor(nowMs / periodMs);
      if (due >= next) {
        timing.missedTicks += due - next;
        timing.ticks++;
        timing.maxLatenessMs = Math.max(timing.maxLatenessMs, Math.round(10 * (nowMs - next * periodMs)) / 10);
        next = due + 1;
        if (!tick(due)) return;
      }
      // Sleeping even when behind gives sockets and signals their turn.
      const wakeMs = next * periodMs - aheadMs;
      await clock.sleep(Math.max(1, Math.ceil(wakeMs - clock.nowMs())));
      if (clock.nowMs() - wakeMs > STALL_MS) await clock.sleep(CATCH_UP_MS);
    }
  }
}
