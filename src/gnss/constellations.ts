import type { Ephemeris, SatelliteState } from './ephemeris.js';
import { glonassState } from './glonass-orbit.js';
import { gpsState } from './gps-orbit.js';
import { GPS_L1_HZ, glonassL1Hz, type System } from './signals.js';

interface Constellation {
  /** Which of the receiver's clock offsets applies. GPS defines the time scale, and has none. */
  clockOffset: number | null;
  /** How far from its reference time an ephemeris may be used. */
  maxAgeS: number;
  /** One sigma of the range error from orbit, clock and the receiver's channel delays. */
  rangeErrorM: number;
  /** Code noise, against that of GPS. */
  noiseRatio: number;
}

export const CONSTELLATIONS: Record<System, Constellation> = {
  G: { clockOffset: null, maxAgeS: 7200, rangeErrorM: 0.7, noiseRatio: 1 },
  R: { clockOffset: 0, maxAgeS: 1800, rangeErrorM: 2, noiseRatio: 1.5 },
};

export const CLOCK_OFFSET_COUNT = Object.values(CONSTELLATIONS).filter(
  ({ clockOffset }) => clockOffset !== null,
).length;

export function satelliteState(ephemeris: Ephemeris, gpsTime: number): SatelliteState {
  return ephemeris.system === 'G' ? gpsState(ephemeris, gpsTime) : glonassState(ephemeris, gpsTime);
}

export function carrierHz(ephemeris: Ephemeris): number {
  return ephemeris.system === 'G' ? GPS_L1_HZ : glonassL1Hz(ephemeris.channel);
}
