import { distance, dot, subtract, type Vec3 } from '../geodesy/vector.js';
import { type PointFix, type Solution, sigmaAlong } from '../gnss/point-fix.js';
import type { Filter } from './filter.js';
import { Row } from './sparse.js';

const DISAGREEMENT_SIGMAS = 4.5;
/** How many fixes in a row overrule a filter. With an IMU it is the better witness for longer. */
const PATIENCE = { inertial: 10, kinematic: 2 };

const MAX_REFLECTION_M = 50;

const row = new Row();

/** Only a fix whose satellites check each other can speak against the filter. */
const isCredible = ({ redundancy, excluded }: Solution): boolean => redundancy >= 1 + excluded;

export type Verdict = 'agrees' | 'wrong place' | 'wrong velocity';

/**
 * Compares the filter with fixes that owe it nothing. A gate alone would let a filter that has gone wrong refuse
 * good satellites for ever; a widened gate would swallow bad ones. This waits for a consistent disagreement.
 */
export class Witness {
  private wrongPlaces = 0;
  private wrongVelocities = 0;

  get hasDoubts(): boolean {
    return Math.max(this.wrongPlaces, this.wrongVelocities) > 1;
  }

  reset(): void {
    this.wrongPlaces = 0;
    this.wrongVelocities = 0;
  }

  hear(filter: Filter, { position, velocity }: PointFix): Verdict {
    const { kalman, motion, track } = filter;
    const antenna = filter.antenna();
    const differs = (solution: Solution, own: Vec3, variance: (axis: Vec3) => number): boolean =>
      (track?.axes ?? motion.ned).some((axis) => {
        const sigma = Math.sqrt(sigmaAlong(solution, axis) ** 2 + variance(axis));
        return Math.abs(dot(axis, subtract(solution.vector, own))) > DISAGREEMENT_SIGMAS * sigma;
      });
    const placeVariance = (axis: Vec3): number => kalman.varianceOf(antenna.addPositionRow(row.clear(), axis));
    const velocityVariance = (axis: Vec3): number => kalman.varianceOf(antenna.addVelocityRow(row.clear(), axis));

    // Reflections hold still while the vehicle does, and can agree with each other: the same spot does not testify twice.
    const isNewSpot = !filter.standstill.active || distance(position.vector, antenna.positionM) > MAX_REFLECTION_M;
    if (isCredible(position))
      this.wrongPlaces = differs(position, antenna.positionM, placeVariance) ? this.wrongPlaces + Number(isNewSpot) : 0;
    if (velocity && isCredible(velocity))
      this.wrongVelocities = differs(velocity, antenna.velocityMps, velocityVariance) ? this.wrongVelocities + 1 : 0;
    const patience = filter.strapdown ? PATIENCE.inertial : PATIENCE.kinematic;
    if (this.wrongVelocities >= patience) return 'wrong velocity';
    return this.wrongPlaces >= patience ? 'wrong place' : 'agrees';
  }
}
