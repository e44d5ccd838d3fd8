import { InputError, type Warn } from '../../../src/input/errors.js';
import type { Sample } from '../../../src/samples.js';
import { readRinexNavigation } from './navigation.js';
import { readRinexObservations } from './observations.js';

/** Plays RINEX files as a receiver would: each epoch comes after the broadcasts that were known by then. */
export function* readRinex(observationPath: string, navigationPaths: readonly string[], warn: Warn): Generator<Sample> {
  const broadcasts = navigationPaths
    .flatMap((path) => readRinexNavigation(path, warn))
    .sort((a, b) => a.gpsTime - b.gpsTime);
  let next = 0;
  let covered = false;
  for (const epoch of readRinexObservations(observationPath, warn)) {
    const { gpsTime } = epoch;
    for (; next < broadcasts.length && broadcasts[next].gpsTime <= gpsTime; next++) {
      const broadcast = broadcasts[next];
      covered ||= broadcast.ephemeris !== undefined && gpsTime - broadcast.ephemeris.orbitTime < 7200;
      yield { ...broadcast, gpsTime };
    }
    yield epoch;
  }
  if (!covered)
    throw new InputError(
      navigationPaths.join(', '),
      null,
      `no ephemeris covers the time of ${observationPath}; is this the right day's file?`,
    );
}
