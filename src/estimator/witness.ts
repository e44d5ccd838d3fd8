import { distance, dot, subtract, type Vec3 } from '../geodesy/vector.js';
import { type PointFix, type Solution, sigmaAlong } from '../gnss/point-fix.js';
import { type AidResult, countUsed, type EpochResult } from './aids/aid.js';
import type { Filter } from './filter.js';
import { NeighbourWatch } from './neighbour-watch.js';
import { Row } from './sparse.js';

const DISAGREEMENT_SIGMAS = 4.5;
/** How many well-checked fixes in a row overrule a filter. With an IMU, the filter is the better witness for longer. */
const PATIENCE = { inertial: 10, kinematic: 3 };
/** A fix with this many satellites to spare counts in full. */
const WELL_CHECKED = 3;
const MAX_REFLECTION_M = 50;

const row = new Row();

/**
 * How much a fix that disagrees counts against the filter. Reflections can make a fix that looks sound, so it
 * counts only if it explains more of the measurements than the filter does.
 */
function weightOf({ redundancy, excluded }: Solution, results: readonly AidResult[]): number {
  const refused = results.length - countUsed(results);
  return refused > excluded ? Math.min(1, Math.max(0, redundancy) / WELL_CHECKED) : 0;
}

export type Verdict = 'agrees' | 'wrong track' | 'wrong place' | 'wrong velocity';

/**
 * Compares the filter with fixes that owe it nothing. A gate alone would let a filter that has gone wrong refuse
 * good satellites for ever; a widened gate would swallow bad ones. This waits for a consistent disagreement.
 */
export class Witness {
  private againstPlace = 0;
  private againstVelocity = 0;
  private readonly neighbours = new NeighbourWatch();

  get hasDoubts(): boolean {
    return Math.max(this.againstPlace, this.againstVelocity) > 1 || this.neighbours.hasDoubts;
  }

  reset(): void {
    this.againstPlace = 0;
    this.againstVelocity = 0;
    this.neighbours.reset();
  }

  /** `results` are what the best of the filters made of the epoch that gave the fix. */
  hear(filters: readonly Filter[], { position, velocity }: PointFix, results: EpochResult, gpsTime: number): Verdict {
    const [filter] = filters;
    const { kalman, motion, track } = filter;
    const antenna = filter.antenna();
    const differs = (solution: Solution, own: Vec3, rowOf: (axis: Vec3) => Row): boolean =>
      (track?.axes ?? motion.ned).some((axis) => {
        const sigma = Math.sqrt(sigmaAlong(solution, axis) ** 2 + kalman.varianceOf(rowOf(axis)));
        return Math.abs(dot(axis, subtract(solution.vector, own))) > DISAGREEMENT_SIGMAS * sigma;
      });

    // Reflections hold still while the vehicle does, so the same spot does not testify twice.
    const isNewSpot = !filter.standstill.active || distance(position.vector, antenna.positionM) > MAX_REFLECTION_M;
    if (!differs(position, antenna.positionM, (axis) => antenna.addPositionRow(row.clear(), axis)))
      this.againstPlace = 0;
    else if (isNewSpot) this.againstPlace += weightOf(position, results.ranges);
    if (velocity) {
      const isWrong = differs(velocity, antenna.velocityMps, (axis) => antenna.addVelocityRow(row.clear(), axis));
      this.againstVelocity = isWrong ? this.againstVelocity + weightOf(velocity, results.rates) : 0;
    }

    const patience = filter.strapdown ? PATIENCE.inertial : PATIENCE.kinematic;
    if (this.againstVelocity >= patience) return 'wrong velocity';
    if (this.againstPlace >= patience) return 'wrong place';
    return this.neighbours.hear(filters, position, gpsTime) ? 'wrong track' : 'agrees';
  }
}
