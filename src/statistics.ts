/** The lower of the two middle values when their number is even: a reflected range is always too long. */
export function median(values: readonly number[]): number {
  return new Float64Array(values).sort()[(values.length - 1) >> 1];
}

/** ln(eᵃ + eᵇ), without overflow. */
export function logSum(a: number, b: number): number {
  return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}
