import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { readImuCsv } from '../../drivers/imu/csv.js';
import { readPlainNumbers } from '../../src/input/plain-numbers.js';
import { forAll } from '../support/checks.js';
import { collect, SAVED_AS, scratchFile, windows1251 } from '../support/files.js';

const HEADER = 'gps_time,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z\n';
const CLEAN = `${HEADER}1400000000.00,0.001,-0.002,3e-3,0.10,-0.20,-9.812\n1400000000.01,0.004,0.005,0.006,0.30,0.40,-9.795\n`;
const EXPECTED = [
  { kind: 'imu', gpsTime: 1400000000, gyroRadPerS: [0.001, -0.002, 0.003], accelMps2: [0.1, -0.2, -9.812] },
  { kind: 'imu', gpsTime: 1400000000.01, gyroRadPerS: [0.004, 0.005, 0.006], accelMps2: [0.3, 0.4, -9.795] },
];

const read = (content) => collect((warn) => readImuCsv(scratchFile('imu.csv', content), warn));
const eachLine = (change) => (text) => text.replace(/.+/g, change);

const VARIANTS = {
  ...SAVED_AS,
  'semicolons and decimal commas': (text) => text.replaceAll(',', ';').replaceAll('.', ','),
  'quoted decimal commas': eachLine((line) =>
    line
      .split(',')
      .map((cell) => `"${cell.replace('.', ',')}"`)
      .join(),
  ),
  tabs: (text) => text.replaceAll(',', '\t'),
  'spaces around cells': (text) => text.replaceAll(',', ' , '),
  'capital letters': (text) => text.toUpperCase(),
  'a title in Windows-1251': (text) => windows1251(`Запись поездки, вторник\n\n${text}`),
  'empty rows': (text) => text.replaceAll('\n', '\n,,,,,,\n\n'),
  'columns in another order, and one more': eachLine((line) => `x,${line.split(',').reverse()}`),
  'a trailing delimiter': eachLine((line) => `${line},`),
};

for (const [name, save] of Object.entries(VARIANTS)) {
  test(`IMU CSV with ${name} reads the same`, () =>
    assert.deepEqual(read(save(CLEAN)), { items: EXPECTED, warnings: [] }));
}

test('a file cut anywhere in its last row gives the rows before it, a warning, and no shortened number', () => {
  for (let length = CLEAN.indexOf('1400000000.01') + 1; length < CLEAN.length - 1; length++) {
    const { items, warnings } = read(CLEAN.slice(0, length));
    assert.deepEqual(items, [EXPECTED[0]]);
    assert.match(warnings[0], /imu\.csv: line 3: the file ends in the middle of this row/);
  }
});

test('each fault is reported with its line and cause', () => {
  const faults = [
    [CLEAN.replace('0.005', 'n/a'), /imu\.csv: line 3: gyro_y is "n\/a", not a number/],
    [CLEAN.replace('0.005', ''), /line 3: gyro_y is "", not a number/],
    [CLEAN.replace('0.005', '0x10'), /line 3: gyro_y is "0x10"/],
    [CLEAN.replace('0.005', '0,005'), /line 3: the header has 7 cells, but this row has 8/],
    [CLEAN.replace('.01,', '.01\n'), /line 3: the header has 7 cells, but this row has 1/],
    [CLEAN.replace('1400000000.01', '1399999999'), /line 3: gps_time goes back/],
    [CLEAN.replace('1400000000.01', '1400000000010'), /line 3: gps_time .* must be in seconds since 1980/],
    [CLEAN.replace('-9.812', '-1000'), /line 2: accel_z .* must be in m\/s²/],
    [CLEAN.replace('accel_z', 'az'), /line 1: the header lacks accel_z/],
    [CLEAN.replace(HEADER, ''), /found no header/],
    [HEADER, /no rows/],
    ['x'.repeat(200_000), /line 1: the line is longer than 65536/],
    [gzipSync(CLEAN), /compressed/],
  ];
  for (const [content, message] of faults) assert.throws(() => read(content), { name: 'InputError', message });
});

test('line numbers hold wherever a CR LF falls across the reading buffer', () => {
  const rows = Array.from({ length: 3000 }, (_, i) => `${1400000000 + i},0,0,0,0,0,-9.8\r\n`).join('');
  forAll(
    [fc.nat(40)],
    (padding) => {
      assert.throws(() => read(`${'t'.repeat(padding)}\r\n${HEADER}${rows}oops\r\n`), /line 3003:/);
    },
    60,
  );
});

test('the quick reading of a plain row gives just what Number does, or declines', () => {
  const cell = fc.oneof(fc.stringMatching(/^-?\d{0,12}\.?\d{0,12}$/), fc.stringMatching(/^[-+.\de ,]{0,5}$/));
  let accepted = 0;
  forAll(
    [fc.array(cell, { minLength: 1, maxLength: 3 })],
    (cells) => {
      const numbers = new Float64Array(2);
      if (!readPlainNumbers(cells.join(';'), ';', numbers)) return;
      accepted++;
      assert.deepEqual([...numbers], cells.map(Number));
    },
    3000,
  );
  assert.ok(accepted > 100);
});
