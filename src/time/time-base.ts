import type { Arrival } from '../readings.js';
import type { Sample } from '../samples.js';
import { GpsClock } from './gps-clock.js';
import { ImuClock } from './imu-clock.js';

/** Eight seconds at 4 kHz; ticks empty the queue at least once a second. */
const MAX_QUEUED = 32_768;

export interface Latencies {
  /** From a measurement to the first byte about it. */
  receiverS?: number;
  imuS?: number;
}

/** Turns what arrives from live devices into samples in GPS time. It knows the host's clock only through the arrivals. */
export class TimeBase {
  readonly clock: GpsClock;
  private readonly imu: ImuClock;
  private queue: Sample[] = [];

  /** @param onStep Called when GPS time, once known, turns out to be another. */
  constructor(
    { receiverS, imuS = 0 }: Latencies,
    private readonly onStep: (stepS: number, wasAssumed: boolean) => void,
  ) {
    this.clock = new GpsClock(receiverS);
    this.imu = new ImuClock(this.clock, imuS, (sample) => this.enqueue(sample));
  }

  accept({ atS, reading }: Arrival): void {
    if (reading.kind === 'inertial') {
      this.imu.observe(reading, atS);
    } else if (reading.kind === 'pulse') {
      this.clock.observePulse(atS);
    } else if (reading.kind === 'broadcast') {
      this.enqueue(reading);
    } else {
      const { isCurrent, stepS, wasAssumed } = this.clock.observeEpoch(reading.gpsTime, atS);
      if (stepS !== 0) {
        this.queue = this.queue.filter(({ kind }) => kind === 'broadcast');
        this.imu.forget();
        this.onStep(stepS, wasAssumed);
      }
      if (isCurrent) this.enqueue(reading);
    }
  }

  /** Hands over the broadcasts, and all that was measured by a time. With no time, only the broadcasts. */
  release(gpsTime: number | null, take: (sample: Sample) => void): void {
    const later: Sample[] = [];
    for (const sample of this.queue) {
      if (sample.kind === 'broadcast' || (gpsTime !== null && sample.gpsTime <= gpsTime)) take(sample);
      else later.push(sample);
    }
    this.queue = later;
  }

  private enqueue(sample: Sample): void {
    if (this.queue.length < MAX_QUEUED) this.queue.push(sample);
  }
}
