import type { Logger } from 'pino';
import type { Endpoint } from '../mqtt/client.js';
import type { EventQueue } from '../mqtt/event-queue.js';
import { type Health, isTrouble } from '../mqtt/messages.js';
import { Publisher } from '../mqtt/publisher.js';
import { type Clock, FixedRateLoop } from './loop.js';
import type { Tick } from './pipeline.js';
import type { Ticker } from './tickers.js';

/** A radio link is slow to answer, and its traffic is paid for. */
const PACE = { onboard: { statusS: 5, answerWithinS: 0.5 }, depot: { statusS: 30, answerWithinS: 10 } };

/** Something that runs beside the pipeline. None of it may block. */
export interface Service {
  onTick?(tick: Tick): void;
  /** What it adds to the status. */
  health?(): Partial<Health>;
  close?(): unknown;
}

export interface DaemonOptions {
  ticker: Ticker;
  broker: Endpoint;
  depot?: { endpoint: Endpoint; rateHz: number; events?: EventQueue };
  /** railnav's own. */
  version: string;
  log: Logger;
  clock?: Clock;
}

/** A broker, and how often it hears. */
class Outlet {
  private lastState = Number.NaN;
  private lastStatus = Number.NaN;

  constructor(
    readonly publisher: Publisher,
    private readonly ticksPerState: number,
    private readonly ticksPerStatus: number,
  ) {}

  publish(index: number, json: string, { events }: Tick): void {
    const { publisher } = this;
    const [state, status] = [Math.floor(index / this.ticksPerState), Math.floor(index / this.ticksPerStatus)];
    if (state !== this.lastState) publisher.publishState(json);
    for (const event of events) publisher.publishEvent(event);
    if (events.length > 0 || status !== this.lastStatus) publisher.publishStatus();
    this.lastState = state;
    this.lastStatus = status;
  }
}

/** Ticks the pipeline in real time, and publishes what comes out. */
export class Daemon {
  /** They hear of each tick after it has been published, and are closed at the end. */
  readonly services: Service[] = [];
  private readonly loop: FixedRateLoop;
  /** The onboard one first. */
  private readonly outlets: Outlet[];

  constructor(private readonly options: DaemonOptions) {
    const { ticker, broker, depot, version, log, clock } = options;
    const { vehicle, rateHz } = ticker.pipeline.options;
    const outlet = (pace: keyof typeof PACE, endpoint: Endpoint, stateHz: number, events?: EventQueue): Outlet => {
      const { statusS, answerWithinS } = PACE[pace];
      const publisher = new Publisher({
        endpoint,
        vehicle,
        version,
        log,
        answerWithinS,
        stateRateHz: Math.min(rateHz, stateHz),
        events,
        health: () => this.health(),
      });
      return new Outlet(publisher, Math.max(1, rateHz / stateHz), statusS * rateHz);
    };
    this.loop = new FixedRateLoop(rateHz, clock);
    this.outlets = [
      outlet('onboard', broker, rateHz),
      ...(depot ? [outlet('depot', depot.endpoint, depot.rateHz, depot.events)] : []),
    ];
  }

  health(): Health {
    const [onboard, depot] = this.outlets.map(({ publisher }) => publisher.health);
    const own = { ...this.options.ticker.pipeline.health(), loop: this.loop.timing, links: { onboard, depot } };
    return Object.assign(own, ...this.services.map((service) => service.health?.()));
  }

  /** Until the signal, or the end of the sources. */
  async run(signal: AbortSignal): Promise<void> {
    const { ticker, log } = this.options;
    try {
      if (!signal.aborted) await this.outlets[0].publisher.firstAttempt();
      await this.loop.run((index) => this.tick(index), signal, ticker);
    } finally {
      await Promise.all([
        ...this.outlets.map(({ publisher }) => publisher.close()),
        ...this.services.map((service) => service.close?.()),
      ]);
      log.info(this.loop.timing, 'Stopped.');
    }
  }

  private tick(index: number): boolean {
    const { ticker, log } = this.options;
    const tick = ticker.tick(index);
    if (!tick) {
      log.info('The recording has ended.');
      return false;
    }
    const json = JSON.stringify(tick.state);
    for (const outlet of this.outlets) outlet.publish(index, json, tick);
    for (const event of tick.events)
      log[isTrouble(event) ? 'warn' : 'info']({ code: event.code, gpsTime: event.gpsTime }, event.text);
    for (const service of this.services) service.onTick?.(tick);
    return true;
  }
}
