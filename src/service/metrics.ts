import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Health, StateMessage } from '../mqtt/messages.js';
import type { Tick } from './pipeline.js';

const MODES = ['initialising', 'fused', 'inertial', 'satellite', 'coasting', 'lost'];

type Value = number | boolean | null | undefined;
/** One value, or one for each value of the metric's label. What is unknown is left out. */
type Reader = (health: Health, state: StateMessage | null) => Value | Record<string, Value>;

function each<Part>(parts: Record<string, Part | undefined>, read: (part: Part) => Value): Record<string, Value> {
  return Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, part && read(part)]));
}

// biome-ignore format: a table
const METRICS: [name: string, help: string, read: Reader, label?: string][] = [
  ['mode', 'The current mode', ({ mode }) => Object.fromEntries(MODES.map((name) => [name, name === mode])), 'mode'],
  ['speed_meters_per_second', 'Speed', (_, state) => state?.speedMps],
  ['along_bound_meters', 'The bound along the track', (_, state) => state?.bounds?.alongM],
  ['satellites', 'Satellites in use', (_, state) => state?.satellites],
  ['track_certain', 'Whether the track may be relied on', (_, state) => state?.track?.certain ?? false],
  ['distance_meters_total', 'Distance run', (_, state) => state?.distanceRunM],
  ['sensor_up', 'Whether samples are coming', ({ sensors }) => each(sensors, (it) => it.health === 'ok'), 'sensor'],
  ['sensor_samples_total', 'Samples received', ({ sensors }) => each(sensors, (it) => it.samples), 'sensor'],
  ['sensor_errors_total', 'Samples refused, damaged or lost', ({ sensors }) => each(sensors, (it) => it.refused + (it.device?.damaged ?? 0) + (it.device?.lost ?? 0)), 'sensor'],
  ['ticks_total', 'States produced', ({ loop }) => loop.ticks],
  ['missed_ticks_total', 'Ticks skipped because the process was held up', ({ loop }) => loop.missedTicks],
  ['broker_connected', 'Whether the broker is connected', ({ links }) => each(links, (it) => it.connected), 'link'],
  ['dropped_states_total', 'States that the broker could not be given', ({ links }) => each(links, (it) => it.droppedStates), 'link'],
  ['queued_events', 'Events waiting for the broker', ({ links }) => each(links, (it) => it.queuedEvents), 'link'],
  ['recorder_up', 'Whether the log is being written', ({ recorder }) => recorder && recorder.health === 'ok'],
];

/** The daemon's figures for Prometheus. They are worked out when they are asked for. */
export class Metrics {
  readonly registry = new Registry();
  state: StateMessage | null = null;
  private readonly events: Counter;

  constructor(vehicle: string, health: () => Health) {
    const registers = [this.registry];
    this.registry.setDefaultLabels({ vehicle });
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 200 });
    this.events = new Counter({
      name: 'railnav_events_total',
      help: 'Events',
      labelNames: ['type', 'code'],
      registers,
    });
    for (const [name, help, read, label] of METRICS) {
      const collect = (): void => {
        const values = read(health(), this.state);
        metric.reset();
        if (!label) metric.remove({});
        for (const [key, value] of Object.entries(typeof values === 'object' && values ? values : { '': values }))
          if (value !== null && value !== undefined) metric.inc(label ? { [label]: key } : {}, Number(value));
      };
      const options = { name: `railnav_${name}`, help, labelNames: label ? [label] : [], registers, collect };
      const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    }
  }

  add({ state, events }: Tick): void {
    this.state = state;
    for (const { type, code } of events) this.events.inc({ type, code });
  }
}
