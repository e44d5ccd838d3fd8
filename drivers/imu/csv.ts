import { GPS_TIME_COLUMN, readCsv } from '../../src/input/csv.js';
import type { Warn } from '../../src/input/errors.js';
import type { ImuSample } from '../../src/samples.js';
import { inTimeOrder } from '../timed-rows.js';

const triad = (name: string, max: number, unit: string) =>
  ['x', 'y', 'z'].map((axis) => ({ name: `${name}_${axis}`, min: -max, max, unit }));

/** 2000 °/s and 40 g: beyond the range of any navigation IMU. */
const COLUMNS = [GPS_TIME_COLUMN, ...triad('gyro', 35, 'rad/s'), ...triad('accel', 400, 'm/s²')];

export function* readImuCsv(path: string, warn: Warn): Generator<ImuSample> {
  for (const values of inTimeOrder(path, readCsv(path, COLUMNS, warn), warn)) {
    yield {
      kind: 'imu',
      gpsTime: values[0],
      gyroRadPerS: [values[1], values[2], values[3]],
      accelMps2: [values[4], values[5], values[6]],
    };
  }
}
