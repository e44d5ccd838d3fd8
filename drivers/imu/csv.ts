import { readCsv } from '../../src/input/csv.js';
import { describeProblem, InputError, type Warn } from '../../src/input/errors.js';
import type { ImuSample } from '../../src/samples.js';

const COLUMNS = ['gps_time', 'gyro_x', 'gyro_y', 'gyro_z', 'accel_x', 'accel_y', 'accel_z'];
/** The year 2100, then 2000 °/s and 40 g: beyond the range of any navigation IMU. */
const LIMITS = [3.8e9, 35, 35, 35, 400, 400, 400];
const UNITS = ['seconds since 1980-01-06', 'rad/s', 'rad/s', 'rad/s', 'm/s²', 'm/s²', 'm/s²'];

export function* readImuCsv(path: string, warn: Warn): Generator<ImuSample> {
  let lastTime = 0;
  let warned = false;
  for (const { line, values } of readCsv(path, COLUMNS, warn)) {
    for (let i = 0; i < COLUMNS.length; i++) {
      if (Math.abs(values[i]) > LIMITS[i]) {
        throw new InputError(
          path,
          line,
          `${COLUMNS[i]} is ${values[i]}, beyond the limit of ${LIMITS[i]}; it must be in ${UNITS[i]}`,
        );
      }
    }
    const gpsTime = values[0];
    if (gpsTime < lastTime) throw new InputError(path, line, `gps_time goes back from ${lastTime} to ${gpsTime}`);
    if (gpsTime === lastTime) {
      if (!warned) warn(describeProblem(path, line, 'gps_time repeats; this row and others like it are left out'));
      warned = true;
      continue;
    }
    lastTime = gpsTime;
    yield {
      kind: 'imu',
      gpsTime,
      gyroRadPerS: [values[1], values[2], values[3]],
      accelMps2: [values[4], values[5], values[6]],
    };
  }
}
