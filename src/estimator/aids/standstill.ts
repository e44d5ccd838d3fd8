import { toLocal } from '../../geodesy/rotation.js';
import { dot, norm } from '../../geodesy/vector.js';
import type { Filter } from '../filter.js';
import type { Increment } from '../imu-history.js';
import type { Strapdown } from '../models/strapdown.js';
import { Row } from '../sparse.js';
import { type AidResult, fuse } from './aid.js';

/** The speed that a standing vehicle may seem to have, on top of three sigma of the estimate. */
const REST_MPS = 0.015;
/** Rocking on the springs, as a velocity noise density. Tighter than this, and a gentle start would pass for tilt. */
const REST_NOISE_MPS_SQRT_S = 0.01;
const REST_YAW_RAD_PER_SQRT_S = 5e-5;
const MAX_RATE_RAD_PER_S = 0.02;
/** A stop is believed once it has looked like one for this long. */
const CONFIRMATION_S = 1;
const MAX_ACCELERATION_MPS2 = 0.05;
/** Below this the speed itself shows a stop. Above it, a crawl would look the same, and more signs are needed. */
const SURE_SIGMA_MPS = 0.04;
const MAX_SIGMA_MPS = 0.6;
const BRAKING_MPS2 = 0.1;
const RECENT_BRAKING_S = 5;
const RUNNING_MPS = 3;
const QUIET_SHARE = 1 / 3;
const SMOOTHING_S = 0.5;
const VIBRATION_SMOOTHING_S = 2;
/** Vibration within this share of what it was at the last stop means that the wheels are not turning. */
const SAME_VIBRATION = 0.07;

const row = new Row();

/** Decides when one hypothesis stands still, and then holds its speed at zero and learns its yaw gyro's bias. */
export class Standstill {
  active = false;
  private restingS = 0;
  private sinceBrakingS = Number.POSITIVE_INFINITY;
  private speedMps = 0;
  private accelerationMps2 = 0;
  private vibrationMps2 = 0;
  private runningVibrationMps2 = 0;
  private restVibrationMps2 = 0;

  copyFrom(source: Standstill): void {
    Object.assign(this, source);
  }

  /** Looks at the step just taken. */
  judge({ kalman, motion, layout }: Filter, strapdown: Strapdown, { durationS, vibrationMps2 }: Increment): void {
    const forward = strapdown.axes[0];
    const speedMps = dot(forward, motion.velocityMps);
    const sigmaMps = Math.sqrt(kalman.varianceOf(motion.addVelocityRow(row.clear(), forward)));
    const share = Math.min(1, durationS / SMOOTHING_S);
    this.accelerationMps2 += share * ((speedMps - this.speedMps) / durationS - this.accelerationMps2);
    this.speedMps = speedMps;
    const slowShare = Math.min(1, durationS / VIBRATION_SMOOTHING_S);
    this.vibrationMps2 += slowShare * (vibrationMps2 - this.vibrationMps2);
    if (this.active) this.restVibrationMps2 += 0.3 * slowShare * (vibrationMps2 - this.restVibrationMps2);
    if (Math.abs(speedMps) > RUNNING_MPS)
      this.runningVibrationMps2 += 0.05 * share * (vibrationMps2 - this.runningVibrationMps2);
    this.sinceBrakingS = Math.abs(this.accelerationMps2) > BRAKING_MPS2 ? 0 : this.sinceBrakingS + durationS;

    const calm = norm(strapdown.meanRateRadPerS) < MAX_RATE_RAD_PER_S + 3 * Math.sqrt(kalman.variance(layout.gyroBias));
    const slow = calm && Math.abs(speedMps) < REST_MPS + 3 * sigmaMps;
    this.restingS = slow ? this.restingS + durationS : 0;
    if (this.active) this.active = slow;
    else
      this.active =
        this.restingS >= CONFIRMATION_S &&
        Math.abs(this.accelerationMps2) < MAX_ACCELERATION_MPS2 &&
        this.rulesOutCrawl(sigmaMps);
  }

  hold({ kalman, motion, layout }: Filter, strapdown: Strapdown): AidResult[] {
    const dt = strapdown.durationS;
    const results = motion.freedoms().map((direction) => {
      motion.addVelocityRow(row.clear(), direction);
      return fuse(kalman, row, -dot(direction, motion.velocityMps), REST_NOISE_MPS_SQRT_S ** 2 / dt);
    });
    const down = toLocal(strapdown.axes, motion.ned[2]);
    const yawVariance = (strapdown.imu.angleWalkRadPerSqrtS ** 2 + REST_YAW_RAD_PER_SQRT_S ** 2) / dt;
    results.push(
      fuse(kalman, row.clear().addVector(layout.gyroBias, down), dot(down, strapdown.meanRateRadPerS), yawVariance),
    );
    return results;
  }

  /** Deep in a tunnel, a stop is braking that has just ended, with the rumble of the wheels gone. */
  private rulesOutCrawl(sigmaMps: number): boolean {
    if (sigmaMps < SURE_SIGMA_MPS) return true;
    if (sigmaMps > MAX_SIGMA_MPS) return false;
    const isAsAtRest = Math.abs(this.vibrationMps2 - this.restVibrationMps2) < SAME_VIBRATION * this.restVibrationMps2;
    const isQuiet = this.vibrationMps2 < QUIET_SHARE * this.runningVibrationMps2;
    return isAsAtRest || (isQuiet && this.sinceBrakingS < RECENT_BRAKING_S && Math.abs(this.speedMps) < 2 * sigmaMps);
  }
}
