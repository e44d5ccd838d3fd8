/** Finds where lines meet end to end. */
import Flatbush from 'flatbush';
import { RAD_PER_DEG } from '../geodesy/rotation.js';
import { distance, dot } from '../geodesy/vector.js';
import { chainages, type Station, startDirection } from './polyline.js';

/** A train cannot turn more sharply than this at a joint, which rules out going from one leg of a switch to the other. */
const MAX_TURN_RAD = 35 * RAD_PER_DEG;
/** Ends may be up to three sigma apart, within these limits. The upper one is under half the spacing of tracks. */
const MIN_REACH_M = 0.3;
const MAX_REACH_M = 2;
/** Less than the headroom under a bridge. */
const MAX_HEIGHT_STEP_M = 3;
const EQUALLY_NEAR_M = 0.01;

/** A line with a direction of travel. Line `i` has the ways `2i`, from its first vertex, and `2i + 1`, towards it. */
export const oppositeWay = (way: number): number => way ^ 1;

export const stationsOfWay = (lines: readonly Station[][], way: number): readonly Station[] =>
  way % 2 ? lines[way >> 1].toReversed() : lines[way >> 1];

/** For each way, the ways that a train can take at its end, straightest first. */
export function findJoints(lines: readonly Station[][], accuracyM: number): number[][] {
  const reachM = Math.max(MIN_REACH_M, Math.min(MAX_REACH_M, 3 * accuracyM));
  const starts = Array.from({ length: 2 * lines.length }, (_, way) => {
    const stations = stationsOfWay(lines, way);
    return { ...stations[0], direction: startDirection(stations, Math.max(3, 5 * accuracyM)) };
  });
  const index = new Flatbush(starts.length);
  for (const { groundM } of starts) index.add(groundM[0], groundM[1]);
  index.finish();

  const straightness = (way: number, next: number): number =>
    -dot(starts[oppositeWay(way)].direction, starts[next].direction);
  const successors = starts.map(() => new Set<number>());
  starts.forEach((_, way) => {
    const end = starts[oppositeWay(way)];
    const gapM = (next: number): number => distance(end.groundM, starts[next].groundM);
    const canFollow = (next: number): boolean =>
      gapM(next) <= reachM &&
      Math.abs(end.heightM - starts[next].heightM) <= MAX_HEIGHT_STEP_M &&
      straightness(way, next) >= Math.cos(MAX_TURN_RAD) &&
      // A line follows itself if it is a ring, but not because it is tiny.
      (next !== way || (chainages(lines[way >> 1]).at(-1) ?? 0) > 10 * reachM);
    const [x, y] = end.groundM;
    const candidates = index.search(x - reachM, y - reachM, x + reachM, y + reachM).filter(canFollow);
    // Taking only the nearest keeps a tiny line in the chain rather than jumping over it.
    const nearestM = Math.min(...candidates.map(gapM));
    for (const next of candidates.filter((candidate) => gapM(candidate) <= nearestM + EQUALLY_NEAR_M)) {
      successors[way].add(next);
      successors[oppositeWay(next)].add(oppositeWay(way));
    }
  });
  return successors.map((ways, way) => [...ways].sort((a, b) => straightness(way, b) - straightness(way, a) || a - b));
}
