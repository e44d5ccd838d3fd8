/** Uniform cubic B-splines with three values at each control point, and their penalised least-squares fit. */
import { type Vec3, ZERO } from '../geodesy/vector.js';

/** Each equation touches four neighbouring control points, so the normal matrix has this many diagonals. */
const BAND = 4;

/** The weights of four control points. One array serves all, since a fit asks for millions. */
const weights = new Float64Array(BAND);

function setWeights(k: number, a: number, b: number, c: number, d: number): Float64Array {
  weights[0] = k * a;
  weights[1] = k * b;
  weights[2] = k * c;
  weights[3] = k * d;
  return weights;
}

function setValueWeights(t: number): Float64Array {
  const s = 1 - t;
  return setWeights(1 / 6, s * s * s, 4 + t * t * (3 * t - 6), 4 + s * s * (3 * s - 6), t * t * t);
}

const setBendWeights = (spacing: number): Float64Array => setWeights(1 / (spacing * spacing), -1, 3, -3, 1);

export class Spline {
  readonly spacing: number;

  static controlCount(spans: number): number {
    return 3 * (spans + 3);
  }

  /** A spline over 0 to `length`; by default, zero everywhere. */
  constructor(
    readonly length: number,
    readonly spans: number,
    readonly controls: Float64Array = new Float64Array(Spline.controlCount(spans)),
  ) {
    this.spacing = length / spans;
  }

  spanAt(u: number): number {
    return Math.max(0, Math.min(this.spans - 1, Math.floor(u / this.spacing)));
  }

  value(u: number): Vec3 {
    const span = this.spanAt(u);
    return this.blend(span, setValueWeights(u / this.spacing - span));
  }

  firstDerivative(u: number): Vec3 {
    const span = this.spanAt(u);
    const t = u / this.spacing - span;
    return this.blend(
      span,
      setWeights(0.5 / this.spacing, (t - 1) * (1 - t), t * (3 * t - 4), 1 + t * (2 - 3 * t), t * t),
    );
  }

  secondDerivative(u: number): Vec3 {
    const span = this.spanAt(u);
    const t = u / this.spacing - span;
    return this.blend(span, setWeights(1 / (this.spacing * this.spacing), 1 - t, 3 * t - 2, 1 - 3 * t, t));
  }

  /** How much the second derivative changes over a span. */
  bendChange(span: number): Vec3 {
    return this.blend(span, setBendWeights(this.spacing));
  }

  /** One coordinate of a weighted sum of the four control points of a span. */
  sum(span: number, w: Float64Array, axis: number): number {
    const c = this.controls;
    const i = 3 * span + axis;
    return w[0] * c[i] + w[1] * c[i + 3] + w[2] * c[i + 6] + w[3] * c[i + 9];
  }

  private blend(span: number, w: Float64Array): Vec3 {
    return [this.sum(span, w, 0), this.sum(span, w, 1), this.sum(span, w, 2)];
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
export function fitSpline(spline: Spline, points: Iterable<FitPoint>, stiffness: Float64Array): void {
  const band = new Float64Array(BAND * (spline.spans + 3));
  const change = new Float64Array(spline.controls.length);
  const addEquation = (span: number, w: Float64Array, weight: number, target: Vec3): void => {
    for (let axis = 0; axis < 3; axis++) {
      const pull = weight * (target[axis] - spline.sum(span, w, axis));
      for (let i = 0; i < BAND; i++) change[3 * (span + i) + axis] += w[i] * pull;
    }
    for (let i = 0; i < BAND; i++)
      for (let j = i; j < BAND; j++) band[BAND * (span + i) + j - i] += weight * w[i] * w[j];
  };
  for (const { u, value, weight } of points) {
    const span = spline.spanAt(u);
    addEquation(span, setValueWeights(u / spline.spacing - span), weight, value);
  }
  for (let span = 0; span < spline.spans; span++)
    addEquation(span, setBendWeights(spline.spacing), stiffness[span], ZERO);
  solveBanded(band, change);
  for (let i = 0; i < change.length; i++) spline.controls[i] += change[i];
}
