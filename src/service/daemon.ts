import type { Logger } from 'pino';
import { isTrouble } from '../mqtt/messages.js';
import { Publisher } from '../mqtt/publisher.js';
import { FixedRateLoop } from './loop.js';
import type { Pipeline, Tick } from './pipeline.js';

const STATUS_INTERVAL_S = 5;

export interface DaemonOptions {
  pipeline: Pipeline;
  brokerUrl: string;
  /** railnav's own. */
  version: string;
  log: Logger;
  signal: AbortSignal;
  onTick?: (tick: Tick) => void;
}

/** Ticks the pipeline in real time and publishes what comes out, until the signal or the end of the sources. */
export async function runDaemon({ pipeline, brokerUrl, version, log, signal, onTick }: DaemonOptions): Promise<void> {
  const { vehicle, rateHz } = pipeline.options;
  const loop = new FixedRateLoop(rateHz);
  const publisher = new Publisher({
    brokerUrl,
    vehicle,
    version,
    log,
    health: () => ({ ...pipeline.health(), loop: loop.timing }),
  });
  let statusTime = 0;
  try {
    await publisher.firstAttempt();
    await loop.run((index) => {
      const tick = pipeline.tick(index);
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
      if (events.length > 0 || state.gpsTime - statusTime >= STATUS_INTERVAL_S) {
        statusTime = state.gpsTime;
        publisher.publishStatus();
      }
      onTick?.(tick);
      return true;
    }, signal);
  } finally {
    await publisher.close();
    log.info(loop.timing, 'Stopped.');
  }
}
