import { CONSTELLATIONS } from './constellations.js';
import type { Ephemeris } from './ephemeris.js';
import type { SatelliteId } from './signals.js';

const KEPT_PER_SATELLITE = 4;
/** A receiver tags its epochs milliseconds off the round second at which an ephemeris becomes valid. */
const AGE_SLACK_S = 1;

/** The latest few ephemerides of each satellite. Unhealthy ones are kept too: they are what excludes it. */
export class EphemerisStore {
  private readonly bySatellite = new Map<SatelliteId, Ephemeris[]>();

  add(ephemeris: Ephemeris): void {
    const others = (this.bySatellite.get(ephemeris.satellite) ?? []).filter(
      ({ orbitTime }) => orbitTime !== ephemeris.orbitTime,
    );
    this.bySatellite.set(ephemeris.satellite, [ephemeris, ...others].slice(0, KEPT_PER_SATELLITE));
  }

  /** The ephemeris nearest in time, or null if it is too old, or it or the latest one received is unhealthy. */
  usable(satellite: SatelliteId, gpsTime: number): Ephemeris | null {
    const newestFirst = this.bySatellite.get(satellite);
    if (!newestFirst?.[0].healthy) return null;
    const ageS = (ephemeris: Ephemeris): number => Math.abs(gpsTime - ephemeris.orbitTime);
    const nearest = newestFirst.reduce((best, other) => (ageS(other) < ageS(best) ? other : best));
    return nearest.healthy && ageS(nearest) <= CONSTELLATIONS[nearest.system].maxAgeS + AGE_SLACK_S ? nearest : null;
  }
}
