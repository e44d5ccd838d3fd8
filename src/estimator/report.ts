/** From the weighted hypotheses to one answer, with its bounds. */
import { eulerAngles, RAD_PER_DEG, toLocal } from '../geodesy/rotation.js';
import { add, dot, norm, perpendicular, subtract, type Vec3 } from '../geodesy/vector.js';
import { toGeodetic } from '../geodesy/wgs84.js';
import type { Filter } from './filter.js';
import type { TrackModel } from './models/track.js';
import { Row } from './sparse.js';
import type { Attitude, Bounds, Direction, NavigationState, TrackCandidate, TrackState } from './state.js';

/** A normal error exceeds this with a probability of 6e-7. */
const BOUND_SIGMAS = 5;
/** A hypothesis that is less likely than this is neither listed nor covered by the bounds. */
export const PLAUSIBLE = 1e-5;
/** What rocking and vibration add to the speed, and no state accounts for. */
const SPEED_FLOOR_MPS = 0.05;
const STANDSTILL_MPS = 0.1;
const MAX_STANDSTILL_BOUND_MPS = 5;

export interface Hypothesis {
  filter: Filter;
  probability: number;
}

export type Solution = Omit<NavigationState, 'gpsTime' | 'mode' | 'satellites'>;

const row = new Row();

const compassDeg = (rad: number): number => (rad / RAD_PER_DEG + 360) % 360;

/** The largest sigma in any level direction, from the variances north, east and between them. */
export function levelSigma({ kalman, motion }: Filter, quantity: 'addPositionRow' | 'addVelocityRow'): number {
  const [north, east] = motion.ned;
  const variance = (direction: Vec3): number => kalman.varianceOf(motion[quantity](row.clear(), direction));
  const nn = variance(north);
  const ee = variance(east);
  const twiceNe = variance(add(north, east)) - nn - ee;
  return Math.sqrt((nn + ee + Math.sqrt((nn - ee) ** 2 + twiceNe ** 2)) / 2);
}

function speedSigmaMps(filter: Filter): number {
  const { kalman, layout, track } = filter;
  return track ? Math.sqrt(kalman.variance(layout.speed)) : levelSigma(filter, 'addVelocityRow');
}

/** Each bound reaches from the published value to the far side of every plausible hypothesis. */
function boundsOf(best: Filter, speedMps: number, hypotheses: readonly Hypothesis[]): Bounds {
  const bounds = { alongM: 0, horizontalM: 0, speedMps: 0 };
  for (const { filter } of hypotheses) {
    const { motion, track, setup } = filter;
    const apartM = perpendicular(subtract(motion.positionM, best.motion.positionM), motion.ned[2]);
    // Until it is known which end leads, the reference point may lie on any side of the antenna.
    const leverM = filter.oriented ? 0 : Math.hypot(setup.antennaM[0], setup.antennaM[1]);
    const horizontalM = norm(apartM) + leverM + BOUND_SIGMAS * levelSigma(filter, 'addPositionRow');
    const alongM =
      track && best.track
        ? Math.abs(dot(apartM, best.track.axes[0])) + leverM + BOUND_SIGMAS * track.distanceSigmaM
        : horizontalM;
    const speedErrorMps = Math.abs(norm(motion.velocityMps) - speedMps) + BOUND_SIGMAS * speedSigmaMps(filter);
    bounds.alongM = Math.max(bounds.alongM, alongM);
    bounds.horizontalM = Math.max(bounds.horizontalM, horizontalM, alongM);
    bounds.speedMps = Math.max(bounds.speedMps, speedErrorMps + SPEED_FLOOR_MPS);
  }
  return bounds;
}

function candidatesOf(hypotheses: readonly Hypothesis[], alongM: number): TrackCandidate[] {
  const candidates: TrackCandidate[] = [];
  for (const { filter, probability } of hypotheses) {
    if (!filter.track) continue;
    const { way, offsetM } = filter.track.route.placeAt(filter.track.distanceM);
    const same = candidates.find(
      (candidate) => candidate.id === way.id && Math.abs(candidate.offsetM - offsetM) <= alongM,
    );
    if (same) same.probability += probability;
    else candidates.push({ id: way.id, offsetM: way.line.clamp(offsetM), probability });
  }
  return candidates;
}

/** Whether the whole of the along-track bound lies on one line of the map. A dead end has no neighbour to be on. */
function isWithinOneLine(track: TrackModel, alongM: number): boolean {
  const { route, distanceM } = track;
  const { way, offsetM } = route.placeAt(distanceM);
  return (
    offsetM === way.line.clamp(offsetM) &&
    [-alongM, alongM].every((side) => route.placeAt(distanceM + side).way === way)
  );
}

function trackStateOf(
  best: Filter,
  track: TrackModel,
  hypotheses: readonly Hypothesis[],
  alongM: number,
  inDoubt: boolean,
): TrackState {
  const candidates = candidatesOf(hypotheses, alongM);
  const [{ id, offsetM }] = candidates;
  const certain = candidates.length === 1 && !inDoubt && best.misfitM === 0 && isWithinOneLine(track, alongM);
  return { id, offsetM, certain, candidates: candidates.sort((a, b) => b.probability - a.probability) };
}

/** Roll and pitch belong to the IMU's own front, so they are known even while the heading is not. */
function attitudeOf(best: Filter, knowsFront: boolean): Attitude {
  const { rollRad, pitchRad, yawRad } = eulerAngles(best.vehicleAxes(), best.motion.ned);
  return {
    rollDeg: rollRad / RAD_PER_DEG,
    pitchDeg: pitchRad / RAD_PER_DEG,
    headingDeg: knowsFront ? compassDeg(yawRad) : null,
  };
}

function directionOf(best: Filter, forwardMps: number | null, speedMps: number, boundMps: number): Direction {
  if (best.strapdown ? best.standstill.active : speedMps < STANDSTILL_MPS && boundMps < MAX_STANDSTILL_BOUND_MPS)
    return 'standstill';
  if (forwardMps === null || speedMps <= boundMps) return 'unknown';
  return forwardMps > 0 ? 'forward' : 'reverse';
}

/** The likeliest hypothesis on the likeliest line: several may share a line and differ only in what lies ahead. */
function leaderOf(hypotheses: readonly Hypothesis[]): Hypothesis {
  const ids = hypotheses.map(({ filter: { track } }) => track?.route.placeAt(track.distanceM).way.id);
  const totals = ids.map((id) =>
    hypotheses.reduce((sum, { probability }, i) => (ids[i] === id ? sum + probability : sum), 0),
  );
  return hypotheses[totals.indexOf(Math.max(...totals))];
}

/** @param inDoubt Whether there is a reason, outside the hypotheses, not to rely on the track. */
export function solve(plausible: readonly Hypothesis[], inDoubt: boolean): Solution {
  const leader = leaderOf(plausible);
  const hypotheses = [leader, ...plausible.filter((other) => other !== leader)];
  const best = leader.filter;
  const { motion, track, strapdown } = best;
  const { latRad, lonRad, heightM } = toGeodetic(motion.positionM);
  const speedMps = best.standstill.active ? 0 : norm(motion.velocityMps);
  const bounds = boundsOf(best, speedMps, hypotheses);
  const [forward] = best.vehicleAxes();
  const knowsFront =
    best.oriented && hypotheses.slice(1).every(({ filter }) => dot(filter.vehicleAxes()[0], forward) > 0);
  const [northMps, eastMps] = toLocal(motion.ned, motion.velocityMps);
  return {
    position: { latDeg: latRad / RAD_PER_DEG, lonDeg: lonRad / RAD_PER_DEG, heightM },
    speedMps,
    direction: directionOf(best, knowsFront ? dot(forward, motion.velocityMps) : null, speedMps, bounds.speedMps),
    courseDeg: speedMps > bounds.speedMps ? compassDeg(Math.atan2(eastMps, northMps)) : null,
    attitude: strapdown && attitudeOf(best, knowsFront),
    track: track && trackStateOf(best, track, hypotheses, bounds.alongM, inDoubt),
    bounds,
  };
}
