import type { Logger } from 'pino';
import { type Health, isTrouble } from '../mqtt/messages.js';
import { Publisher } from '../mqtt/publisher.js';
import { FixedRateLoop } from './loop.js';
import type { Tick } from './pipeline.js';
import type { Ticker } from './tickers.js';

const STATUS_INTERVAL_S = 5;

export interface DaemonOptions {
  ticker: Ticker;
  brokerUrl: string;
  /** railnav's own. */
  version: string;
  log: Logger;
  signal: AbortSignal;
  /** What the status says beside the pipeline's and the loop's own. */
  health?: () => Partial<Health>;
  onTick?: (tick: Tick) => void;
}

/** Ticks the pipeline in real time and publishes what comes out, until the signal or the end of the sources. */
export async function runDaemon({
  ticker,
  brokerUrl,
  version,
  log,
  signal,
  health,
  onTick,
}: DaemonOptions): Promise<void> {
  const { pipeline } = ticker;
  const { vehicle, rateHz } = pipeline.options;
  const loop = new FixedRateLoop(rateHz);
  const publisher = new Publisher({
    brokerUrl,
    vehicle,
    version,
    log,
    health: () => ({ ...pipeline.health(), loop: loop.timing, ...health?.() }),
  });
  let statusIndex = 0;
  const publish = (index: number): boolean => {
    const tick = ticker.tick(index);
    if (!tick) {
      log.info('The recording has ended.');
      return false;
    }
    const { state, events } = tick;
    publisher.publishState(state);
    for (const event of events) {
      log[isTrouble(event) ? 'warn' : 'info']({ code: event.code, gpsTime: event.gpsTime }, event.text);
      publisher.publishEvent(event);
    }
    if (events.length > 0 || Math.abs(index - statusIndex) >= STATUS_INTERVAL_S * rateHz) {
      statusIndex = index;
      publisher.publishStatus();
    }
    onTick?.(tick);
    return true;
  };
  try {
    await publisher.firstAttempt();
    await loop.run(publish, signal, ticker.timeAt);
  } finally {
    await publisher.close();
    log.info(loop.timing, 'Stopped.');
  }
}
