import type { LoopTiming } from '../mqtt/messages.js';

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
 * Calls a function at a fixed rate. Every deadline is counted from the start, so lateness does not add up; and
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

  /** Runs until `tick` returns false or the signal is aborted. `index` counts periods, missed ones included. */
  async run(tick: (index: number) => boolean, signal: AbortSignal): Promise<void> {
    const { clock, timing } = this;
    const periodMs = 1000 / timing.rateHz;
    const startMs = clock.nowMs();
    let next = 0;
    while (!signal.aborted) {
      const elapsedMs = clock.nowMs() - startMs;
      const due = Math.floor(elapsedMs / periodMs);
      if (due >= next) {
        timing.missedTicks += due - next;
        timing.ticks++;
        timing.maxLatenessMs = Math.max(timing.maxLatenessMs, Math.round(10 * (elapsedMs - next * periodMs)) / 10);
        next = due + 1;
        if (!tick(due)) return;
      }
      // Sleeping even when behind gives sockets and signals their turn.
      await clock.sleep(Math.max(1, Math.ceil(startMs + next * periodMs - clock.nowMs())));
    }
  }
}
