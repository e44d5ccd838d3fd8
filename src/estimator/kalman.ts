import type { Vec3 } from '../geodesy/vector.js';
import type { Row, Transition } from './sparse.js';

/** The most states that a filter can have, and so the length of a row of its covariance. */
export const MAX_STATES = 58;

// Working space. The estimator is synchronous, so all filters can share it.
const product = new Float64Array(MAX_STATES * MAX_STATES);
const covarianceTimesRow = new Float64Array(MAX_STATES);
const gain = new Float64Array(MAX_STATES);
const remainder = new Float64Array(MAX_STATES);
const isDriven = new Uint8Array(MAX_STATES);

/**
 * The algebra of an extended Kalman filter, with no knowledge of navigation. Nothing here allocates.
 * A state with a negative index does not exist: it reads as zero, and writing to it does nothing.
 */
export class Kalman {
  private readonly values = new Float64Array(MAX_STATES);
  private readonly covariance = new Float64Array(MAX_STATES * MAX_STATES);
  /** What the updates since `settle` have added to the values. */
  private readonly correction = new Float64Array(MAX_STATES);

  /** States beyond `size` are not computed. Whoever raises it must `reset` the new ones. */
  constructor(public size: number) {}

  value(state: number): number {
    return state < 0 ? 0 : this.values[state];
  }

  vector(block: number): Vec3 {
    return [this.value(block), this.value(block + 1), this.value(block + 2)];
  }

  /** h·x */
  predicted(row: Row): number {
    return row.times(this.values);
  }

  set(state: number, value: number): void {
    if (state >= 0) this.values[state] = value;
  }

  setVector(block: number, v: Vec3): void {
    for (let i = 0; i < 3; i++) this.set(block + i, v[i]);
  }

  shift(state: number, amount: number): void {
    this.set(state, this.value(state) + amount);
  }

  variance(state: number): number {
    return state < 0 ? 0 : this.covariance[state * MAX_STATES + state];
  }

  /** h·P·hᵀ */
  varianceOf(row: Row): number {
    let sum = 0;
    for (let k = 0; k < row.length; k++) sum += row.values[k] * row.times(this.covariance, row.indices[k] * MAX_STATES);
    return Math.max(0, sum);
  }

  /** The covariance of h·x with one state. */
  covarianceWith(row: Row, state: number): number {
    return row.times(this.covariance, state * MAX_STATES);
  }

  /** Forgets all that is known of a state. */
  reset(state: number, value: number, sigma: number): void {
    if (state < 0) return;
    for (let j = 0; j < this.size; j++) this.setCovariance(state, j, 0);
    this.setCovariance(state, state, sigma * sigma);
    this.values[state] = value;
  }

  addVariance(state: number, variance: number): void {
    if (state >= 0) this.covariance[state * MAX_STATES + state] += variance;
  }

  /** Noise on a block of three states, along one unit direction. */
  addVarianceAlong(block: number, direction: Vec3, variance: number): void {
    if (block < 0) return;
    for (let i = 0; i < 3; i++) {
      for (let j = 0; j < 3; j++)
        this.covariance[(block + i) * MAX_STATES + block + j] += direction[i] * direction[j] * variance;
    }
  }

  /** Advances a Gauss-Markov state, whose steady spread is `sigma`, by so many of its correlation times. */
  decay(state: number, sigma: number, correlationTimes: number): void {
    if (state < 0) return;
    const kept = Math.exp(-correlationTimes);
    const variance = this.variance(state);
    for (let j = 0; j < this.size; j++) this.setCovariance(state, j, kept * this.covariance[state * MAX_STATES + j]);
    this.setCovariance(state, state, kept * kept * variance + sigma * sigma * (1 - kept * kept));
    this.values[state] *= kept;
  }

  /** P ← (I + N)·P·(I + N)ᵀ, touching only the rows and columns of the states that N drives. */
  propagate({ to, from, values, length }: Transition): void {
    const { covariance: p, size } = this;
    isDriven.fill(0);
    for (let k = 0; k < length; k++) {
      const target = to[k] * MAX_STATES;
      const source = from[k] * MAX_STATES;
      const value = values[k];
      if (!isDriven[to[k]]) for (let j = 0; j < size; j++) product[target + j] = p[target + j];
      isDriven[to[k]] = 1;
      for (let j = 0; j < size; j++) product[target + j] += value * p[source + j];
    }
    for (let i = 0; i < size; i++) {
      if (!isDriven[i]) continue;
      const row = i * MAX_STATES;
      for (let j = 0; j < size; j++) p[row + j] = product[row + j];
      for (let k = 0; k < length; k++) p[row + to[k]] += product[row + from[k]] * values[k];
    }
    for (let i = 0; i < size; i++) {
      if (isDriven[i]) for (let j = 0; j < size; j++) p[j * MAX_STATES + i] = p[i * MAX_STATES + j];
    }
  }

  /** What is left of a residual that was worked out before the updates since `settle`. */
  innovation(row: Row, residual: number): number {
    return residual - row.times(this.correction);
  }

  /** One scalar measurement, in Joseph's form: P ← (I − K·h)·P·(I − K·h)ᵀ + K·r·Kᵀ. */
  update(row: Row, innovation: number, variance: number): void {
    const { covariance: p, size } = this;
    const a = covarianceTimesRow;
    for (let i = 0; i < size; i++) a[i] = row.times(p, i * MAX_STATES);
    const total = row.times(a) + variance;
    for (let i = 0; i < size; i++) {
      gain[i] = a[i] / total;
      this.values[i] += gain[i] * innovation;
      this.correction[i] += gain[i] * innovation;
      // (P − K·aᵀ)·hᵀ − K·r: zero in exact arithmetic, and here the rounding error that the last term removes.
      let sum = -gain[i] * variance;
      for (let k = 0; k < row.length; k++)
        sum += (p[i * MAX_STATES + row.indices[k]] - gain[i] * a[row.indices[k]]) * row.values[k];
      remainder[i] = sum;
    }
    for (let i = 0; i < size; i++) {
      const k = gain[i];
      const left = remainder[i];
      for (let j = 0, at = i * MAX_STATES, mirror = i; j <= i; j++, at++, mirror += MAX_STATES) {
        p[at] = p[mirror] = p[at] - k * a[j] - left * gain[j];
      }
    }
  }

  /** Ends a batch of updates: later residuals are worked out from the corrected values. */
  settle(): void {
    this.correction.fill(0);
  }

  isSound(): boolean {
    for (let i = 0; i < this.size; i++) {
      if (!(Number.isFinite(this.values[i] + this.variance(i)) && this.variance(i) >= 0)) return false;
    }
    return true;
  }

  /** Copies the first `size` states of a filter that has the same layout. */
  copyFrom(source: Kalman, size: number): void {
    this.size = size;
    this.values.set(source.values);
    for (let i = 0; i < size; i++) {
      for (let at = i * MAX_STATES, end = at + size; at < end; at++) this.covariance[at] = source.covariance[at];
    }
  }

  /** Makes each state the linear function of `source`'s states that its row gives. */
  deriveFrom(source: Kalman, rows: readonly Row[]): void {
    this.size = rows.length;
    rows.forEach((row, i) => {
      this.values[i] = row.times(source.values);
      for (let k = 0; k < source.size; k++) covarianceTimesRow[k] = row.times(source.covariance, k * MAX_STATES);
      for (let j = 0; j <= i; j++) this.setCovariance(i, j, rows[j].times(covarianceTimesRow));
    });
  }

  private setCovariance(i: number, j: number, value: number): void {
    this.covariance[i * MAX_STATES + j] = value;
    this.covariance[j * MAX_STATES + i] = value;
  }
}
