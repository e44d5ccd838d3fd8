import type { Geodetic } from '../geodesy/wgs84.js';
import { DAY_S } from '../time/gps-time.js';
import { LIGHT_SPEED_MPS } from './signals.js';

/** The ionosphere coefficients that GPS broadcasts: four of each, in seconds per power of a semicircle. */
export interface Klobuchar {
  alpha: readonly number[];
  beta: readonly number[];
}

export interface SkyDirection {
  azimuthRad: number;
  elevationRad: number;
}

const NIGHT_DELAY_S = 5e-9;
const RELATIVE_HUMIDITY = 0.7;

const cubic = (c: readonly number[], x: number): number => c[0] + x * (c[1] + x * (c[2] + x * c[3]));

/** Slant delay over vertical delay. */
export const ionosphereObliquity = (elevationRad: number): number => 1 + 16 * (0.53 - elevationRad / Math.PI) ** 3;

/** The delay on GPS L1 by the model of IS-GPS-200. With no coefficients, only its night-time floor. */
export function ionosphereDelayM(model: Klobuchar | null, place: Geodetic, sky: SkyDirection, gpsTime: number): number {
  let verticalS = NIGHT_DELAY_S;
  if (model) {
    // The model counts its angles in semicircles.
    const toPiercePoint = 0.0137 / (sky.elevationRad / Math.PI + 0.11) - 0.022;
    const lat = Math.max(-0.416, Math.min(0.416, place.latRad / Math.PI + toPiercePoint * Math.cos(sky.azimuthRad)));
    const lon = place.lonRad / Math.PI + (toPiercePoint * Math.sin(sky.azimuthRad)) / Math.cos(lat * Math.PI);
    const magneticLat = lat + 0.064 * Math.cos((lon - 1.617) * Math.PI);
    const localTimeS = ((DAY_S / 2) * lon + gpsTime) % DAY_S;
    const phase = (2 * Math.PI * (localTimeS - 50_400)) / Math.max(72_000, cubic(model.beta, magneticLat));
    if (Math.abs(phase) < 1.57)
      verticalS += Math.max(0, cubic(model.alpha, magneticLat)) * (1 - phase ** 2 / 2 + phase ** 4 / 24);
  }
  return LIGHT_SPEED_MPS * verticalS * ionosphereObliquity(sky.elevationRad);
}

/** Saastamoinen's zenith delay in a standard atmosphere. */
export function zenithTroposphereM({ latRad, heightM }: Geodetic): number {
  const h = Math.max(0, Math.min(10_000, heightM));
  const pressureHpa = 1013.25 * (1 - 2.2557e-5 * h) ** 5.2568;
  const kelvin = 288.15 - 6.5e-3 * h;
  const vapourHpa = 6.108 * RELATIVE_HUMIDITY * Math.exp((17.15 * kelvin - 4684) / (kelvin - 38.45));
  const dryM = (0.0022768 * pressureHpa) / (1 - 0.00266 * Math.cos(2 * latRad) - 2.8e-7 * h);
  return dryM + 0.002277 * (1255 / kelvin + 0.05) * vapourHpa;
}

/** Black and Eisner's mapping, which unlike the cosecant allows for the Earth's curvature. */
export const troposphereObliquity = (elevationRad: number): number =>
  1.001 / Math.sqrt(0.002001 + Math.sin(elevationRad) ** 2);
