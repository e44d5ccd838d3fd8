import { scale, subtract, type Vec3 } from '../geodesy/vector.js';
import { EARTH_RATE_RAD_PER_S } from '../geodesy/wgs84.js';
import { WEEK_S } from '../time/gps-time.js';
import type { GpsEphemeris, SatelliteState } from './ephemeris.js';

export const GPS_GM = 3.986005e14;
const RELATIVITY_S_PER_SQRT_M = -4.442807633e-10;
/** Half the span of the central difference that gives velocity. Its error is under 1 µm/s. */
const HALF_SPAN_S = 1 / 16;

function eccentricAnomaly(orbit: GpsEphemeris, ageS: number): number {
  const mean = orbit.m0 + (Math.sqrt(GPS_GM) / orbit.sqrtA ** 3 + orbit.deltaN) * ageS;
  let anomaly = mean;
  // Newton's method squares the error, which starts at no more than the eccentricity.
  for (let i = 0; i < 3; i++)
    anomaly -= (anomaly - orbit.e * Math.sin(anomaly) - mean) / (1 - orbit.e * Math.cos(anomaly));
  return anomaly;
}

/** The user algorithm of IS-GPS-200. */
function position(orbit: GpsEphemeris, ageS: number, anomaly = eccentricAnomaly(orbit, ageS)): Vec3 {
  const cosAnomaly = Math.cos(anomaly);
  const latitude = Math.atan2(Math.sqrt(1 - orbit.e ** 2) * Math.sin(anomaly), cosAnomaly - orbit.e) + orbit.omega;
  const sin2 = Math.sin(2 * latitude);
  const cos2 = Math.cos(2 * latitude);
  const u = latitude + orbit.cus * sin2 + orbit.cuc * cos2;
  const radius = orbit.sqrtA ** 2 * (1 - orbit.e * cosAnomaly) + orbit.crs * sin2 + orbit.crc * cos2;
  const inclination = orbit.i0 + orbit.iDot * ageS + orbit.cis * sin2 + orbit.cic * cos2;
  const node = orbit.omega0 + orbit.omegaDot * ageS - EARTH_RATE_RAD_PER_S * (ageS + (orbit.orbitTime % WEEK_S));
  const x = radius * Math.cos(u);
  const y = radius * Math.sin(u);
  const flatY = y * Math.cos(inclination);
  const sinNode = Math.sin(node);
  const cosNode = Math.cos(node);
  return [x * cosNode - flatY * sinNode, x * sinNode + flatY * cosNode, y * Math.sin(inclination)];
}

export function gpsState(orbit: GpsEphemeris, gpsTime: number): SatelliteState {
  const ageS = gpsTime - orbit.orbitTime;
  const clockAgeS = gpsTime - orbit.clockTime;
  const anomaly = eccentricAnomaly(orbit, ageS);
  const anomalyRate = Math.sqrt(GPS_GM) / orbit.sqrtA ** 3 / (1 - orbit.e * Math.cos(anomaly));
  const relativityS = RELATIVITY_S_PER_SQRT_M * orbit.e * orbit.sqrtA;
  const polynomialS = orbit.clockBiasS + (orbit.clockDrift + orbit.clockDriftRatePerS * clockAgeS) * clockAgeS;
  return {
    positionM: position(orbit, ageS, anomaly),
    velocityMps: scale(
      subtract(position(orbit, ageS + HALF_SPAN_S), position(orbit, ageS - HALF_SPAN_S)),
      0.5 / HALF_SPAN_S,
    ),
    clockBiasS: polynomialS + relativityS * Math.sin(anomaly) - orbit.groupDelayS,
    clockDrift:
      orbit.clockDrift + 2 * orbit.clockDriftRatePerS * clockAgeS + relativityS * Math.cos(anomaly) * anomalyRate,
  };
}
