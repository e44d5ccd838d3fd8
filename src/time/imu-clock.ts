import type { InertialReading } from '../readings.js';
import type { ImuSample } from '../samples.js';
import { ClockMap } from './clock-map.js';
import type { GpsClock } from './gps-clock.js';

/** Under half of the 128 ms in which a STIM300's counter wraps, so that a lost turn of it shows as lateness. */
const LATE_S = 0.06;
const EARLY_S = 0.03;
/** Two seconds at 4 kHz. */
const MAX_HELD = 8192;
/** The tags follow a change in the maps by running this much fast or slow, unless they are further off than `LATE_S`. */
const MAX_SLEW = 0.03;

/** Gives an IMU's readings their GPS times, which are as even as the IMU's own clock however the readings arrive. */
export class ImuClock {
  private readonly map = new ClockMap({
    bucketS: 0.25,
    buckets: 240,
    minSpanS: 1,
    // Some IMUs run on an oscillator with no crystal.
    maxSlope: 0.02,
    earlyS: EARLY_S,
    lateS: LATE_S,
    firstPatienceS: 0.25,
    patienceS: 0.25,
  });
  /** Readings whose time is in doubt. They wait until later ones show whether it was the host or the IMU that paused. */
  private held: { reading: InertialReading; hostS: number }[] = [];
  private offsetS = 0;
  private last = { deviceS: 0, gpsTime: Number.NEGATIVE_INFINITY };

  /** @param latencyS From the motion to the first byte about it, filters included. */
  constructor(
    private readonly gps: GpsClock,
    private readonly latencyS: number,
    private readonly take: (sample: ImuSample) => void,
  ) {}

  /** GPS time has stepped, perhaps backwards. */
  forget(): void {
    this.last.gpsTime = Number.NEGATIVE_INFINITY;
  }

  observe(reading: InertialReading, hostS: number): void {
    const { map, held } = this;
    const timeliness = map.observe(reading.deviceS, hostS);
    if (timeliness === 'doubtful') {
      if (held.push({ reading, hostS }) > MAX_HELD) held.splice(0, MAX_HELD / 2);
      return;
    }
    if (held.length > 0) {
      // After a gap of unknown length, what came before it cannot be dated by what came after.
      const isRemapped = timeliness === 'remapped';
      const first = isRemapped ? held.findLastIndex((each) => each.reading.followsLoss) : 0;
      for (const each of held.slice(Math.max(0, first))) {
        const lagS = map.lagS(each.reading.deviceS, each.hostS);
        if (lagS > -EARLY_S && (lagS < LATE_S || !isRemapped)) this.tag(each.reading);
      }
      this.held = [];
    }
    this.tag(reading);
  }

  private tag({ deviceS, ageS, gyroRadPerS, accelMps2 }: InertialReading): void {
    const { last } = this;
    const sentTime = this.gps.at(this.map.hostAt(deviceS));
    if (sentTime === null) return;
    const errorS = sentTime - deviceS - this.offsetS;
    const limitS = Math.abs(errorS) > LATE_S ? Math.abs(errorS) : MAX_SLEW * Math.abs(deviceS - last.deviceS);
    this.offsetS += Math.max(-limitS, Math.min(limitS, errorS));
    last.deviceS = deviceS;
    const gpsTime = deviceS + this.offsetS - ageS - this.latencyS;
    if (gpsTime <= last.gpsTime) return;
    last.gpsTime = gpsTime;
    this.take({ kind: 'imu', gpsTime, gyroRadPerS, accelMps2 });
  }
}
