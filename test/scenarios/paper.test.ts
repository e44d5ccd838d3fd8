import assert from 'node:assert/strict';
import { test } from 'node:test';
import { layExample, PAPER_ERRORS, runExample } from '../paper/example.js';
import { below } from '../support/checks.js';

for (const azimuthDeg of [30, 90]) {
  test(`the paper's example at an azimuth of ${azimuthDeg}° meets its errors with five states, on each of 20 seeds`, () => {
    const example = layExample(azimuthDeg);
    for (let seed = 1; seed <= 20; seed++) {
      const errors = runExample(example, { seed });
      assert.equal(errors.states, 5);
      for (const [name, limit] of Object.entries(PAPER_ERRORS)) below(errors[name], limit, `${name}, seed ${seed}`);
      // Due east there is next to no error to the north, so the same limits are put on the other axis.
      below(errors.eastMps, PAPER_ERRORS.northMps, `east speed, seed ${seed}`);
      below(errors.eastRad, PAPER_ERRORS.latitudeRad, `east position, seed ${seed}`);
    }
  });
}
