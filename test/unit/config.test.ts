import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { loadConfig } from '../../src/config/load.js';
import { loadScenario } from '../../src/sim/scenario.js';
import { Trip } from '../../src/sim/trip.js';
import { near } from '../support/checks.js';
import { SAVED_AS, scratchFile, windows1251 } from '../support/files.js';
import { ROOT } from '../support/processes.js';

const MINIMAL = 'vehicle:\n  id: loco-1\ngnss:\n  driver: ublox\n  path: log.ubx\n';
const DEMO = join(ROOT, 'config/demo-scenario.yaml');
const load = (content) => loadConfig(scratchFile('railnav.yaml', content));

test('an id and one sensor are enough, and paths are relative to the file', () => {
  const file = scratchFile('railnav.yaml', `${MINIMAL}mqtt:\n`);
  assert.deepEqual(loadConfig(file), {
    vehicle: { id: 'loco-1', bogieBaseM: 0 },
    gnss: { driver: 'ublox', path: join(dirname(file), 'log.ubx'), navigation: [], antennaM: [0, 0, 0] },
    output: { rateHz: 10 },
    mqtt: {},
    log: { level: 'info' },
  });
});

test('the commented example is valid', () => {
  assert.equal(loadConfig(join(ROOT, 'config/railnav.example.yaml')).vehicle.id, 'loco-042');
});

test('however the file was saved, it means the same', () => {
  const text = MINIMAL.replace('loco-1', 'ТЭП70-042').replace('ublox', 'UBlox');
  for (const save of [...Object.values(SAVED_AS), windows1251]) {
    const { vehicle, gnss } = load(save(text));
    assert.deepEqual([vehicle.id, gnss.driver], ['ТЭП70-042', 'ublox']);
  }
});

test('each fault is reported with its line, key and cause', () => {
  const imu = `${MINIMAL}imu:\n  driver: csv\n  path: imu.csv\n`;
  const faults = [
    [MINIMAL.replace('path', 'pth'), /railnav\.yaml: line 5: unknown key "gnss\.pth"/],
    [MINIMAL.replace('  path: log.ubx\n', ''), /line 3: gnss\.path is required/],
    [MINIMAL.replace('ublox', 'garmin'), /line 4: gnss\.driver: must be one of: rinex, ublox/],
    [MINIMAL.replace('log.ubx', 'tcp://depot'), /line 5: gnss\.path: must be a file, a device, or tcp:/],
    [`${MINIMAL}  earliestDate: 2030-01-01\n`, /line 6: gnss\.earliestDate: the ublox driver does not take this/],
    [`${MINIMAL.replace('ublox', 'nvs')}  rateHz: 4\n`, /line 6: gnss\.rateHz: an NV08C takes 1, 2, 5, 10/],
    [`${imu}  baudRate: 9600\n`, /line 9: imu\.baudRate: the csv driver does not take this/],
    [imu.replace('driver: csv', 'driver: adis-spi'), /line 8: imu\.path: must be an SPI device/],
    [MINIMAL.replace('ublox', 'rinex'), /line 3: gnss\.navigation: the rinex driver needs a navigation file/],
    [MINIMAL.replace('loco-1', 'depot/+'), /line 2: vehicle\.id: must be 1 to 64 letters/],
    [MINIMAL.replace('loco-1', '042'), /line 2: vehicle\.id: must be text; put a number in quotes/],
    [`${MINIMAL}output:\n  rateHz: 500\n`, /line 7: output\.rateHz: must be at most 100/],
    [
      `${MINIMAL}track:\n  path: a\n  accuracyM: 0,05\n`,
      /line 8: track\.accuracyM: must be a number, written with a decimal point/,
    ],
    [`${MINIMAL}  antennaM: [1, 2]\n`, /line 6: gnss\.antennaM: must be a list of three numbers/],
    [`${imu}  axes: [forward, right, up]\n`, /line 9: imu\.axes: must be a right-handed set/],
    [`${imu}  axes: [forward, right, below]\n`, /line 9: imu\.axes\.2: must be one of/],
    [`${MINIMAL}mqtt:\n  url: localhost:1883\n`, /line 7: mqtt\.url: must be a URL/],
    [`${MINIMAL}  path: again\n`, /line 6: not valid YAML: Map keys must be unique/],
    ['vehicle:\n  id: a\n', /needs a sensor/],
    [
      MINIMAL.replace('id: ', 'id:\u00a0').replace('gnss', '  bogieBaseM: 1\ngnss'),
      /line 2: not valid YAML: expected "key: value"/,
    ],
    ['- a\n', /must be a YAML mapping/],
    [`# ${'x'.repeat(2 ** 20)}`, /larger than the limit of 1 MiB/],
  ];
  for (const [content, message] of faults) assert.throws(() => load(content), { name: 'InputError', message });
});

test("the demo's drive ends where it began, so that it can repeat", () => {
  const trip = new Trip(loadScenario(DEMO));
  near(
    [trip.poseAt(trip.durationS).distanceM, trip.poseAt(trip.durationS).speedMps],
    [trip.poseAt(0).distanceM, 0],
    1e-9,
  );
});

test('a scenario that cannot be driven says why', () => {
  const changed = (from, to) => () =>
    loadScenario(scratchFile('scenario.yaml', readFileSync(DEMO, 'utf8').replace(from, to)));
  assert.throws(
    changed('[platform-1, branch]', '[platform-2, branch]'),
    /line \d+: route\.1: must be a line that comes after/,
  );
  assert.throws(changed('inS: 72', 'inS: 720'), /drive: after \d+ s the vehicle runs off the route/);
  assert.throws(changed('after: platform-1', 'after: nowhere'), /lines\.2\.after: must name an earlier line/);
});
