/** How far a map of a stated accuracy can be trusted. One sigma. */
import type { Frame } from '../../geodesy/rotation.js';
import { dot, type Vec3 } from '../../geodesy/vector.js';
import type { Network } from '../../track/network.js';
import type { Route } from '../../track/route.js';

/** A map's offset from the real track stays much the same over this distance. */
export const OFFSET_CORRELATION_M = 300;
/** Its errors of direction stay much the same over this one. */
export const DIRECTION_CORRELATION_M = 30;
/** Where the map has no heights: the spread of a railway's grades, and how they change along it. */
export const UNKNOWN_GRADE = { sigmaRad: 0.02, walkPerSqrtM: 5e-4 };

/** On plain track, the offset changes by the map's accuracy in this distance. */
const WANDER_M = 100;
/** About how far the fit can move, or spread, a change of curvature: a base, and so much for each metre of accuracy. */
const BLUR = { baseM: 15, perAccuracy: 50 };
/** A coarse map may not show a turnout's curve at all, so near a switch one is assumed. */
const TURNOUT = { curvaturePerM: 1 / 400, reachM: 30 };

/** The errors of the map's direction at a place. */
export interface DirectionErrors {
  skewRad: number;
  gradeRad: number;
}

/** `axes` are the track's own at that place, or close to it. */
export function directionErrors(
  { accuracyM, hasHeights }: Network,
  route: Route,
  distanceM: number,
  axes: Frame,
): DirectionErrors {
  const here = route.curvatureAt(distanceM);
  const farM = BLUR.baseM + BLUR.perAccuracy * accuracyM;
  const around = [-farM, -BLUR.baseM, BLUR.baseM, farM].map((awayM) => route.curvatureAt(distanceM + awayM));
  const sigmaRad = (normal: Vec3, leastChangePerM: number): number => {
    const curvaturePerM = dot(normal, here);
    let changePerM = leastChangePerM;
    for (const there of around) changePerM = Math.max(changePerM, Math.abs(dot(normal, there) - curvaturePerM));
    const wanderRad = accuracyM / WANDER_M;
    // A curve that lies a little too far along points the wrong way throughout.
    const misplacedRad = 3 * accuracyM * curvaturePerM;
    // A change Δκ spread over a length l costs Δκ·l in direction and Δκ·l² in offset, and the offset is within the accuracy.
    const blurredRad = 0.5 * Math.sqrt(accuracyM * changePerM);
    return Math.sqrt(wanderRad ** 2 + misplacedRad ** 2 + blurredRad ** 2);
  };
  return {
    skewRad: sigmaRad(axes[1], route.hasSwitchWithin(distanceM, TURNOUT.reachM) ? TURNOUT.curvaturePerM : 0),
    gradeRad: hasHeights ? sigmaRad(axes[2], 0) : UNKNOWN_GRADE.sigmaRad,
  };
}

/**
 * What is left of a change in the map's shape once its errors, of this sigma, are allowed for. A fit leaves ripples
 * on a straight, and a filter that took them for landmarks would grow sure of a wrong place.
 */
export const significantPart = (change: number, sigma: number): number =>
  change * Math.max(0, 1 - ((2.5 * sigma) / change) ** 2) || 0;
