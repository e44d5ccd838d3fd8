/** Uniform cubic B-splines with three values at each control point, and their penalised least-squares fit. */
import { subtract, type Vec3 } from '../geodesy/vector.js';

type Weights = readonly [number, number, number, number];

const valueWeights = (t: number): Weights => [
  (1 - t) ** 3 / 6,
  (3 * t ** 3 - 6 * t * t + 4) / 6,
  (-3 * t ** 3 + 3 * t * t + 3 * t + 1) / 6,
  t ** 3 / 6,
];
const THIRD_DIFFERENCE: Weights = [-1, 3, -3, 1];
/** Each equation touches four neighbouring control points, so the normal matrix has this many diagonals. */
const BAND = 4;

export class Spline {
  readonly spacing: number;
  readonly controls: Float64Array;

  /** A spline over 0 to `length`, at first zero everywhere. */
  constructor(
    readonly length: number,
    readonly spans: number,
  ) {
    this.spacing = length / spans;
    this.controls = new Float64Array(3 * (spans + 3));
  }

  spanAt(u: number): number {
    return Math.max(0, Math.min(this.spans - 1, Math.floor(u / this.spacing)));
  }

  value(u: number): Vec3 {
    const span = this.spanAt(u);
    return this.blend(span, valueWeights(u / this.spacing - span), 1);
  }

  firstDerivative(u: number): Vec3 {
    const span = this.spanAt(u);
    const t = u / this.spacing - span;
    return this.blend(span, [-(1 - t) * (1 - t), t * (3 * t - 4), 1 + t * (2 - 3 * t), t * t], 0.5 / this.spacing);
  }

  secondDerivative(u: number): Vec3 {
    const span = this.spanAt(u);
    const t = u / this.spacing - span;
    return this.blend(span, [1 - t, 3 * t - 2, 1 - 3 * t, t], 1 / (this.spacing * this.spacing));
  }

  /** How much the second derivative changes over a span. */
  bendChange(span: number): Vec3 {
    return this.blend(span, THIRD_DIFFERENCE, 1 / (this.spacing * this.spacing));
  }

  private blend(span: number, w: Weights, k: number): Vec3 {
    const c = this.controls;
    const i = 3 * span;
    return [
      k * (w[0] * c[i] + w[1] * c[i + 3] + w[2] * c[i + 6] + w[3] * c[i + 9]),
      k * (w[0] * c[i + 1] + w[1] * c[i + 4] + w[2] * c[i + 7] + w[3] * c[i + 10]),
      k * (w[0] * c[i + 2] + w[1] * c[i + 5] + w[2] * c[i + 8] + w[3] * c[i + 11]),
    ];
  }
}

export interface FitPoint {
  u: number;
  value: Vec3;
  /** One over the variance. */
  weight: number;
}

/** Solves a symmetric banded system for three right-hand sides by LDLᵀ, in place. `band[BAND·i + k]` is entry (i, i + k). */
function solveBanded(band: Float64Array, rhs: Float64Array): void {
  const size = band.length / BAND;
  for (let i = 0; i < size; i++) {
    for (let k = 1; k < BAND && i + k < size; k++) {
      const factor = band[BAND * i + k] / band[BAND * i];
      for (let j = k; j < BAND; j++) band[BAND * (i + k) + j - k] -= factor * band[BAND * i + j];
      for (let axis = 0; axis < 3; axis++) rhs[3 * (i + k) + axis] -= factor * rhs[3 * i + axis];
    }
  }
  for (let i = size - 1; i >= 0; i--) {
    for (let axis = 0; axis < 3; axis++) {
      for (let k = 1; k < BAND && i + k < size; k++) rhs[3 * i + axis] -= band[BAND * i + k] * rhs[3 * (i + k) + axis];
      rhs[3 * i + axis] /= band[BAND * i];
    }
  }
}

/**
 * Moves the spline to the minimum of Σ weight·|miss|² + Σ stiffness·|bendChange|². It needs three distinct points.
 * Solving for the change rather than the result lets each call remove the rounding error of the one before.
 */
export function fitSpline(spline: Spline, points: readonly FitPoint[], stiffness: (span: number) => number): void {
  const band = new Float64Array(BAND * (spline.spans + 3));
  const change = new Float64Array(spline.controls.length);
  const addEquation = (span: number, w: Weights, weight: number, miss: Vec3): void => {
    for (let i = 0; i < BAND; i++) {
      for (let j = i; j < BAND; j++) band[BAND * (span + i) + j - i] += weight * w[i] * w[j];
      for (let axis = 0; axis < 3; axis++) change[3 * (span + i) + axis] -= weight * w[i] * miss[axis];
    }
  };
  for (const { u, value, weight } of points) {
    const span = spline.spanAt(u);
    addEquation(span, valueWeights(u / spline.spacing - span), weight, subtract(spline.value(u), value));
  }
  const k = 1 / spline.spacing ** 2;
  const bendWeights: Weights = [-k, 3 * k, -3 * k, k];
  for (let span = 0; span < spline.spans; span++)
    addEquation(span, bendWeights, stiffness(span), spline.bendChange(span));
  solveBanded(band, change);
  for (let i = 0; i < change.length; i++) spline.controls[i] += change[i];
}
