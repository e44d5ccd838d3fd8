import assert from 'node:assert/strict';
import fc from 'fast-check';

export function near(actual, expected, tolerance, what = 'value') {
  if (Array.isArray(expected))
    for (const [i, value] of expected.entries()) near(actual[i], value, tolerance, `${what}[${i}]`);
  else
    assert.ok(
      typeof actual === 'number' && Math.abs(actual - expected) <= tolerance,
      `${what} is ${actual}, not ${expected} ± ${tolerance}`,
    );
}

export function below(actual, limit, what = 'value') {
  assert.ok(typeof actual === 'number' && actual <= limit, `${what} is ${actual}, over ${limit}`);
}

/** A property test with a fixed seed. */
export const forAll = (arbitraries, check, numRuns = 100) =>
  fc.assert(
    fc.property(...arbitraries, (...values) => void check(...values)),
    { seed: 1980, numRuns },
  );

/** Evenly spread, unlike fast-check's doubles, which crowd around zero. */
export const uniform = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((n) => min + ((max - min) * n) / 1e6);

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
