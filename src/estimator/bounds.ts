import { add, dot, norm, perpendicular, subtract, type Vec3 } from '../geodesy/vector.js';
import type { Hypothesis } from './hypothesis.js';
import { Row } from './sparse.js';
import type { Bounds } from './state.js';

/** A normal error exceeds this with a probability of 6e-7. */
const BOUND_SIGMAS = 5;
/** A hypothesis that is less likely than this is neither listed nor covered by the bounds. */
export const PLAUSIBLE = 1e-5;
/** What rocking and vibration add to the speed, and no state accounts for. */
const SPEED_FLOOR_MPS = 0.05;

const row = new Row();

/** The largest sigma in any level direction, from the variances north, east and between them. */
function levelSigma([north, east]: readonly Vec3[], variance: (direction: Vec3) => number): number {
  const nn = variance(north);
  const ee = variance(east);
  const twiceNe = variance(add(north, east)) - nn - ee;
  return Math.sqrt((nn + ee + Math.sqrt((nn - ee) ** 2 + twiceNe ** 2)) / 2);
}

/** Each bound reaches from the published value to the far side of every plausible hypothesis. */
export function boundsOf(leader: Hypothesis, hypotheses: readonly Hypothesis[]): Bounds {
  const bounds = { alongM: 0, horizontalM: 0, speedMps: 0 };
  const tangent = leader.filter.track?.axes[0];
  for (const { filter, point } of hypotheses) {
    const { kalman, motion, track, setup } = filter;
    const placeVariance = (direction: Vec3): number => kalman.varianceOf(point.addPositionRow(row.clear(), direction));
    const speedVariance = (direction: Vec3): number => kalman.varianceOf(point.addVelocityRow(row.clear(), direction));
    const apartM = perpendicular(subtract(point.positionM, leader.point.positionM), motion.ned[2]);
    // Until it is known which end leads, the reference point may lie on any side of the antenna.
    const leverM = filter.oriented ? 0 : Math.hypot(setup.antennaM[0], setup.antennaM[1]);
    const horizontalM =
      norm(apartM) + leverM + Math.abs(filter.veerM) + BOUND_SIGMAS * levelSigma(motion.ned, placeVariance);
    const alongM =
      track && tangent
        ? Math.abs(dot(apartM, tangent)) + leverM + BOUND_SIGMAS * Math.sqrt(placeVariance(track.axes[0]))
        : horizontalM;
    const speedSigmaMps = track ? Math.sqrt(speedVariance(track.axes[0])) : levelSigma(motion.ned, speedVariance);
    const speedMps =
      Math.abs(norm(point.velocityMps) - leader.speedMps) + BOUND_SIGMAS * speedSigmaMps + SPEED_FLOOR_MPS;
    bounds.alongM = Math.max(bounds.alongM, alongM);
    bounds.horizontalM = Math.max(bounds.horizontalM, horizontalM, alongM);
    bounds.speedMps = Math.max(bounds.speedMps, speedMps);
  }
  return bounds;
}
