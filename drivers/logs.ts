/** Samples from files of a device's bytes. */
import { describeProblem, type Warn } from '../src/input/errors.js';
import type { Sample } from '../src/samples.js';
import type { StreamDriver } from './protocol.js';
import { readLog } from './transport/file.js';

/** No log of a moving vehicle has a longer gap than this, so the stamp after one is suspect. */
const MAX_STEP_S = 10;

/** A time that is damaged in a frame with no checksum would end a replay. So a leap counts only once it is confirmed. */
function* withoutWildTimes(samples: Iterable<Sample>): Generator<Sample> {
  let lastTime: number | null = null;
  let suspects: Sample[] = [];
  for (const sample of samples) {
    const { gpsTime } = sample;
    const stepS = gpsTime - (lastTime ?? gpsTime);
    const leap = suspects.at(0)?.gpsTime;
    if (Math.abs(stepS) <= MAX_STEP_S) {
      lastTime = gpsTime;
      yield* suspects.filter(({ kind }) => kind === 'broadcast').map((each) => ({ ...each, gpsTime }));
    } else if (leap === undefined || gpsTime === leap) {
      suspects.push(sample);
      continue;
    } else if (Math.abs(gpsTime - leap) <= 2 * Math.abs(leap - (lastTime ?? leap))) {
      lastTime = gpsTime;
      yield* suspects;
    } else {
      suspects = [sample];
      continue;
    }
    suspects = [];
    yield sample;
  }
}

export function* readReceiverLog(path: string, driver: StreamDriver, warn: Warn): Generator<Sample> {
  let hasEpoch = false;
  let hasEphemeris = false;
  function* samples(): Generator<Sample> {
    for (const reading of readLog(path, 'gnss', driver, warn)) {
      if (reading.kind === 'inertial' || reading.kind === 'pulse') continue;
      hasEpoch ||= reading.kind === 'epoch';
      hasEphemeris ||= reading.kind === 'broadcast' && reading.ephemeris !== undefined;
      yield reading;
    }
  }
  yield* withoutWildTimes(samples());
  if (hasEpoch && !hasEphemeris)
    warn(
      describeProblem(
        path,
        null,
        'there is no whole ephemeris; log the navigation messages too, for at least a minute',
      ),
    );
}

/** An IMU's own bytes hold no GPS time, so its first sample is put at `startTime`. */
export function readImuLog(path: string, driver: StreamDriver, startTime: number, warn: Warn): Generator<Sample> {
  function* samples(): Generator<Sample> {
    let firstS: number | undefined;
    for (const reading of readLog(path, 'imu', driver, warn)) {
      if (reading.kind !== 'inertial') continue;
      const { deviceS, gyroRadPerS, accelMps2 } = reading;
      firstS ??= deviceS;
      yield { kind: 'imu', gpsTime: startTime + deviceS - firstS, gyroRadPerS, accelMps2 };
    }
  }
  return withoutWildTimes(samples());
}
