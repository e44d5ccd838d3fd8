import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Bits } from '../../drivers/gnss/bits.js';
import { GlonassStringDecoder } from '../../drivers/gnss/glonass-strings.js';
import { measureUbx, openUbx } from '../../drivers/gnss/ubx/frames.js';
import { ublox } from '../../drivers/gnss/ubx/index.js';
import { readReceiverLog } from '../../drivers/logs.js';
import { fromCalendar, WEEK_S } from '../../src/time/gps-time.js';
import { near } from '../support/checks.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { replay } from '../support/processes.js';
import { inFolder } from '../support/recording.js';
import { framesIn } from '../support/wire.js';
import { sharedFile } from './reference.js';

const samplesIn = (path) => [...readReceiverLog(sharedFile(path), ublox(), () => {})];

test('the first epochs of an M8T and an F9P have their known values', () => {
  for (const [name, gpsTime, satellite, pseudorangeM, dopplerHz] of [
    ['ubx-m8t-rawx.ubx', 2024 * WEEK_S + 420963.992, 'G32', 18191129.764, 1130.4243],
    ['ubx-f9p-rawx.ubx', 2048 * WEEK_S + 436761.998, 'R02', 18692956.277, -728.1848],
  ]) {
    const epoch = samplesIn(`devices/captures/${name}`).find(({ kind }) => kind === 'epoch');
    const observation = epoch.observations.find((each) => each.satellite === satellite);
    near([epoch.gpsTime, observation.pseudorangeM, observation.dopplerHz], [gpsTime, pseudorangeM, dopplerHz], 1e-3);
  }
});

test('real GLONASS strings give a known state vector, dated in Moscow time, and a flipped bit gives none', () => {
  const frames = framesIn(readFileSync(sharedFile('devices/captures/ubx-glonass-strings.ubx')), measureUbx).map(
    openUbx,
  );
  const strings = frames
    .filter(({ type, payload }) => type === 0x0213 && payload.getUint8(1) === 3)
    .map(({ payload }) => [8, 12, 16, 20].map((at) => payload.getUint32(at, true)));
  const decodeAll = (damage) => {
    const decoder = new GlonassStringDecoder();
    const gpsTime = fromCalendar([2023, 6, 28, 14, 53, 0]);
    return strings.flatMap(
      (words) =>
        decoder.decode({ slot: 3, channel: 5, gpsTime, bits: new Bits(words.with(1, words[1] ^ damage), 32) }, 18) ??
        [],
    );
  };
  const [ephemeris] = decodeAll(0);
  assert.equal(ephemeris.orbitTime, fromCalendar([2023, 6, 28, 14, 45, 18]));
  near(ephemeris.positionM, [9336403.80859375, 7143521.97265625, 22690502.44140625], 1e-6);
  near(ephemeris.velocityMps, [-2747.05696, 1423.34747, 678.52592], 1e-5);
  near(ephemeris.clockBiasS, 8.05482268e-5, 1e-13);
  assert.deepEqual(decodeAll(1 << 9), []);
});

test('ionosphere coefficients from a real receiver are within the range that GPS broadcasts', () => {
  const { alpha, beta } = samplesIn('data/recordings/ublox-galway/gnss.ubx').find(
    ({ ionosphere }) => ionosphere,
  ).ionosphere;
  near(alpha[0], 2.5e-8, 2.2e-8);
  near(beta[0], 115_000, 45_000);
});

test('a truncated sim-mainline gives exactly the first lines of the whole one', () => {
  const folder = scratchFolder();
  for (const name of ['railnav.yaml', 'imu.csv', 'gnss.obs', 'gnss.nav', 'track.geojson'])
    scratchFile(name, readFileSync(sharedFile(`data/recordings/sim-mainline/${name}`)), folder);
  const { config, edit } = inFolder(folder);
  const whole = replay(config).lines;
  edit('imu.csv', (text) => text.slice(0, text.indexOf('1433670300.00') + 30));
  edit('gnss.obs', (text) => text.slice(0, text.indexOf('> 2025 06 11 09 45  0.0') + 50));
  assert.deepEqual(replay(config).lines, whole.slice(0, 3000));
});

test('a truncated u-blox log gives exactly the first lines of the whole one', () => {
  const log = readFileSync(sharedFile('data/recordings/ublox-galway/gnss.ubx'));
  const linesOf = (bytes) =>
    replay(
      scratchFile('railnav.yaml', `vehicle: {id: a}\ngnss: {driver: ublox, path: ${scratchFile('gnss.ubx', bytes)}}`),
    ).lines;
  const part = linesOf(log.subarray(0, 700_001));
  assert.ok(part.length > 1000);
  assert.deepEqual(part, linesOf(log).slice(0, part.length));
});
