/** How far a map of a stated accuracy can be trusted. One sigma. */
import { distance, norm } from '../../geodesy/vector.js';
import type { Route } from '../../track/route.js';

/** A map's offset from the real track stays much the same over this distance. */
export const OFFSET_CORRELATION_M = 300;
/** Its errors of direction stay much the same over this one. */
export const DIRECTION_CORRELATION_M = 40;
/** Where the map has no heights: the spread of a railway's grades, and how they change along it. */
export const UNKNOWN_GRADE = { sigma: 0.02, walkPerSqrtM: 5e-4 };

/** On plain track, the offset changes by the map's accuracy in this distance. */
const WANDER_M = 100;
/** About how far the fit can move, or spread, a change of curvature. */
const BLUR_M = 12;

/** The error in the direction of the map's line at a place. */
export function directionSigmaRad(route: Route, distanceM: number, accuracyM: number): number {
  const here = route.at(distanceM).curvaturePerM;
  const changePerM = Math.max(
    distance(here, route.at(distanceM + BLUR_M).curvaturePerM),
    distance(here, route.at(distanceM - BLUR_M).curvaturePerM),
  );
  const wanderRad = accuracyM / WANDER_M;
  // A curve that lies a little too far along points the wrong way throughout.
  const misplacedRad = 3 * accuracyM * norm(here);
  // A change Δκ spread over a length l costs Δκ·l in direction and Δκ·l² in offset, and the offset is within the accuracy.
  const blurredRad = 0.5 * Math.sqrt(accuracyM * changePerM);
  return Math.sqrt(wanderRad ** 2 + misplacedRad ** 2 + blurredRad ** 2);
}
