import { Estimator, type EstimatorOptions, SATELLITE_TIMEOUT_S } from '../estimator/estimator.js';
import { MAX_IMU_GAP_S } from '../estimator/imu-history.js';
import type { EstimatorEvent } from '../estimator/state.js';
import {
  type EventMessage,
  type Health,
  MESSAGE_VERSION,
  type SensorHealth,
  type StateMessage,
  stateMessage,
} from '../mqtt/messages.js';
import type { Sample } from '../samples.js';
import { tabledLeapSeconds, toUtcText } from '../time/gps-time.js';
import { type Source, Timeline } from './timeline.js';

const SILENT_AFTER_S = { imu: MAX_IMU_GAP_S, epoch: SATELLITE_TIMEOUT_S };

export interface PipelineOptions {
  vehicle: string;
  rateHz: number;
  sources: { imu?: Source; gnss?: Source };
  estimator: Omit<EstimatorOptions, 'onEvent'>;
}

export interface Tick {
  state: StateMessage;
  events: EventMessage[];
}

type Change = Pick<EventMessage, 'gpsTime' | 'type' | 'code' | 'text'>;

/** Sources in, messages out, one tick at a time. It has no clock: `replay` ticks it at once, and `run` on time. */
export class Pipeline {
  private readonly timeline: Timeline;
  private readonly estimator: Estimator;
  /** Ticks fall on whole multiples of the period in GPS time. This is the number of the first. */
  private readonly firstTick: number;
  private readonly seen = { imu: { samples: 0, gpsTime: 0 }, epoch: { samples: 0, gpsTime: 0 } };
  private readonly pending: EstimatorEvent[] = [];
  private leapSeconds: number | null = null;
  private last: StateMessage | null = null;
  private announcedTrack: string | null = null;

  constructor(readonly options: PipelineOptions) {
    const { imu, gnss } = options.sources;
    this.timeline = new Timeline([imu, gnss].filter((source) => source !== undefined));
    this.estimator = new Estimator({ ...options.estimator, onEvent: (event) => this.pending.push(event) });
    // The product can round to just above a whole number, and a sample that falls on a tick should have that tick.
    this.firstTick = Math.ceil(this.timeline.startTime * options.rateHz - 1e-4);
  }

  /** The messages of tick `index`, counted from 0, or null when the sources have ended. Ticks may be skipped. */
  tick(index: number): Tick | null {
    const { vehicle, rateHz } = this.options;
    const gpsTime = (this.firstTick + index) / rateHz;
    if (!this.timeline.release(gpsTime, this.take)) return null;
    const leapSeconds = this.leapSeconds ?? tabledLeapSeconds(gpsTime);
    const state = stateMessage(
      this.estimator.stateAt(gpsTime),
      vehicle,
      this.last ? this.last.seq + 1 : 0,
      leapSeconds,
    );
    const changes = [...this.pending.splice(0), ...this.changesTo(state)];
    this.last = state;
    return {
      state,
      events: changes.map((change) => ({
        v: MESSAGE_VERSION,
        vehicle,
        time: toUtcText(change.gpsTime, leapSeconds),
        ...change,
      })),
    };
  }

  health(): Omit<Health, 'loop'> {
    const { sources } = this.options;
    const sensor = (kind: 'imu' | 'epoch'): SensorHealth => {
      const { samples, gpsTime } = this.seen[kind];
      const refused = this.estimator.refused[kind];
      if (!this.last || samples === 0) return { health: 'waiting', samples, refused, ageS: null };
      const ageS = Number((this.last.gpsTime - gpsTime).toFixed(3));
      return { health: ageS > SILENT_AFTER_S[kind] ? 'silent' : 'ok', samples, refused, ageS };
    };
    return {
      mode: this.last?.mode ?? 'initialising',
      sensors: { imu: sources.imu && sensor('imu'), gnss: sources.gnss && sensor('epoch') },
    };
  }

  private readonly take = (sample: Sample): void => {
    if (sample.kind === 'broadcast') {
      this.leapSeconds = sample.leapSeconds ?? this.leapSeconds;
    } else {
      this.seen[sample.kind].samples++;
      this.seen[sample.kind].gpsTime = sample.gpsTime;
    }
    this.estimator.push(sample);
  };

  private changesTo({ gpsTime, mode, track }: StateMessage): Change[] {
    const changes: Change[] = [];
    if (mode !== this.last?.mode) changes.push({ gpsTime, type: 'mode', code: mode, text: `The mode is now ${mode}.` });
    // While rivals are close the lead can change many times a second, so a track is announced once it is certain.
    if (track?.certain && track.id !== this.announcedTrack) {
      changes.push({
        gpsTime,
        type: 'track',
        code: 'changed',
        text: `The vehicle is on track ${JSON.stringify(track.id)}.`,
      });
      this.announcedTrack = track.id;
    } else if (!track && this.last?.track) {
      changes.push({ gpsTime, type: 'track', code: 'off-track', text: 'The vehicle is not on any known track.' });
      this.announcedTrack = null;
    }
    return changes;
  }
}
