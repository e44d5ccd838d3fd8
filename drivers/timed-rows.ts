/** What the sensors' CSV files share. */
import type { CsvRow } from '../src/input/csv.js';
import { describeProblem, InputError, type Warn } from '../src/input/errors.js';

/** The values of rows whose first column is that time, which must rise. */
export function* inTimeOrder(path: string, rows: Iterable<CsvRow>, warn: Warn): Generator<Float64Array> {
  let lastTime = Number.NEGATIVE_INFINITY;
  let warned = false;
  for (const { line, values } of rows) {
    const gpsTime = values[0];
    if (gpsTime < lastTime) throw new InputError(path, line, `gps_time goes back from ${lastTime} to ${gpsTime}`);
    if (gpsTime > lastTime) yield values;
    else if (!warned) warn(describeProblem(path, line, 'gps_time repeats; this row and others like it are left out'));
    warned ||= gpsTime === lastTime;
    lastTime = gpsTime;
  }
}
