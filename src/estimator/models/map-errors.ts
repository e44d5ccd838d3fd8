/** How far a map of a stated accuracy can be trusted. One sigma. */
import type { Network } from '../../track/network.js';

/** A map's offset from the real track stays much the same over this distance. */
export const OFFSET_CORRELATION_M = 300;
/** Its errors of direction, and a body's sway, stay much the same over this one. */
export const DIRECTION_CORRELATION_M = 40;
/** Where the map has no heights: the spread of a railway's grades, and how they change along it. */
export const UNKNOWN_GRADE = { sigma: 0.02, walkPerSqrtM: 5e-4 };

/** In a curve, an error in where the curve lies is an error of direction too. */
export function directionSigmaRad({ accuracyM }: Network, curvaturePerM: number): number {
  return accuracyM * Math.sqrt(1 / 100 ** 2 + (3 * curvaturePerM) ** 2);
}
