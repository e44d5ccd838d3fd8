import { median } from '../statistics.js';
import { ClockMap } from './clock-map.js';

/** About what a receiver takes from a measurement to the first byte about it. */
const USUAL_RECEIVER_LATENCY_S = 0.08;
/** A correction of GPS time by more than this is a step, which no filter can follow. */
export const TIME_STEP_S = 0.9;
/** An epoch this old is left over from before a gap. */
const STALE_S = 5;
/** A pulse belongs to the nearest whole second, if that is beyond doubt. */
const MAX_PULSE_OFFSET_S = 0.4;
const AGREEING_PULSES = 3;
const PULSE_SPREAD_S = 0.02;
const PULSE_TIMEOUT_S = 3;

export interface ClockStatus {
  /** `epochs`: their arrival, less a latency. `pps`: the pulses. `none`: GPS time is not yet known. */
  source: 'none' | 'epochs' | 'pps';
  /** As the pulses last showed it, or else as configured. */
  receiverLatencyS: number;
}

/**
 * GPS time on the host's monotonic clock. The receiver's epochs give it, but for their latency. Pulses measure that
 * latency, so when they stop in a tunnel the time carries on as it was.
 */
export class GpsClock {
  private readonly epochs = new ClockMap({
    bucketS: 1,
    buckets: 300,
    minSpanS: 20,
    maxSlope: 500e-6,
    earlyS: 0.15,
    lateS: 0.75,
    firstPatienceS: 0.4,
    patienceS: 1.9,
  });
  private latencyS: number;
  private readonly measuredS: number[] = [];
  private pulseAtS = Number.NEGATIVE_INFINITY;
  private epochAtS = 0;
  /** Until the receiver knows better. */
  private assumedAheadS: number | null = null;

  constructor(private readonly statedLatencyS = USUAL_RECEIVER_LATENCY_S) {
    this.latencyS = statedLatencyS;
  }

  /** Whether the time is only a guess, good for intervals and nothing else. */
  get isAssumed(): boolean {
    return this.assumedAheadS !== null && !this.epochs.isKnown;
  }

  assume(gpsTime: number, hostS: number): void {
    this.assumedAheadS = gpsTime - hostS;
  }

  get status(): ClockStatus {
    const hasPulses = this.epochAtS - this.pulseAtS < PULSE_TIMEOUT_S;
    return {
      source: this.epochs.isKnown ? (hasPulses ? 'pps' : 'epochs') : 'none',
      receiverLatencyS: Number(this.latencyS.toFixed(4)),
    };
  }

  /** Null until two epochs have agreed on it, unless one is assumed. */
  at(hostS: number): number | null {
    if (this.epochs.isKnown) return this.epochs.deviceAt(hostS + this.latencyS);
    return this.assumedAheadS === null ? null : hostS + this.assumedAheadS;
  }

  /** Whether the epoch is of the present; and if it has made the time step, by how much. */
  observeEpoch(gpsTime: number, hostS: number): { isCurrent: boolean; stepS: number; wasAssumed: boolean } {
    const { epochs } = this;
    const before = this.at(hostS);
    const wasAssumed = this.isAssumed;
    epochs.observe(gpsTime, hostS);
    this.epochAtS = hostS;
    const changeS = before === null ? 0 : (this.at(hostS) ?? before) - before;
    const lagS = epochs.lagS(gpsTime, hostS);
    return {
      isCurrent: epochs.isKnown && lagS > -TIME_STEP_S && lagS < STALE_S,
      stepS: Math.abs(changeS) > TIME_STEP_S || (wasAssumed && epochs.isKnown) ? changeS : 0,
      wasAssumed,
    };
  }

  observePulse(hostS: number): void {
    const { epochs, measuredS, statedLatencyS } = this;
    if (!epochs.isKnown) return;
    const latencyS = epochs.hostAt(Math.round(epochs.deviceAt(hostS + statedLatencyS))) - hostS;
    if (latencyS < -PULSE_SPREAD_S || Math.abs(latencyS - statedLatencyS) > MAX_PULSE_OFFSET_S) return;
    if (measuredS.push(latencyS) > AGREEING_PULSES) measuredS.shift();
    // An input that floats gives pulses too, but not a second apart.
    if (measuredS.length < AGREEING_PULSES || Math.max(...measuredS) - Math.min(...measuredS) > PULSE_SPREAD_S) return;
    this.latencyS = median(measuredS);
    this.pulseAtS = hostS;
  }
}
