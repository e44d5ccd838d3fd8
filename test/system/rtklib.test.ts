import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { readRinex } from '../../drivers/gnss/rinex/index.js';
import { readRinexNavigation } from '../../drivers/gnss/rinex/navigation.js';
import { readRinexObservations } from '../../drivers/gnss/rinex/observations.js';
import { readUbx } from '../../drivers/gnss/ubx/index.js';
import { EpochPreparer } from '../../src/estimator/epochs.js';
import { distance } from '../../src/geodesy/vector.js';
import { WEEK_S } from '../../src/time/gps-time.js';
import { below, near } from '../support/checks.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { record } from '../support/recording.js';
import { makeTrip } from '../support/trip.js';
import { sharedFile, tool } from './reference.js';

const ignore = () => {};
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];

/** RTKLIB's single-point solutions from GPS and GLONASS. */
function rtklibFixes(...files) {
  const options = scratchFile(
    'rtklib.conf',
    'pos1-posmode=single\npos1-navsys=5\npos1-elmask=15\npos1-ionoopt=brdc\npos1-tropopt=saas\nout-solformat=xyz\nout-timeform=tow\n',
  );
  const rows = tool('rnx2rtkp', ['-k', options, ...files])
    .split('\n')
    .filter((line) => /^\s*\d/.test(line));
  return rows
    .map((row) => row.trim().split(/\s+/).map(Number))
    .map(([week, seconds, x, y, z]) => ({ gpsTime: week * WEEK_S + seconds, positionM: [x, y, z] }));
}

test("RTKLIB finds the simulator's antenna in its RINEX files, across the end of a week", () => {
  const trip = makeTrip({ startTime: '2025-06-14T23:59:00', gnss: { noise: 0 } });
  const { path } = record(trip);
  const fixes = rtklibFixes(path('gnss.obs'), path('gnss.nav'));
  assert.equal(fixes.length, 131);
  // What remains is mostly height, from a different mapping of the troposphere.
  for (const { gpsTime, positionM } of fixes)
    below(distance(positionM, trip.motionAt(gpsTime - trip.startTime, trip.scenario.gnss.antennaM).positionM), 0.3);
});

for (const [version, ...names] of [
  [
    '2',
    'recordings/car-fredericton/rover.19o',
    'recordings/car-fredericton/rover.19n',
    'recordings/car-fredericton/rover.19g',
  ],
  ['3', 'recordings/station-esbjerg/gnss.obs', 'recordings/station-esbjerg/gnss.nav'],
  ['4', 'receivers/KMS3-20220608-v4.obs', 'receivers/KMS3-20220608-v4.nav'],
]) {
  test(`point fixes from real RINEX ${version} agree with an independent position`, () => {
    const [observations, ...navigation] = names.map((name) => sharedFile(`data/${name}`));
    const preparer = new EpochPreparer();
    const epochs = [...readRinex(observations, navigation, assert.fail)].flatMap(
      (sample) => (sample.kind === 'epoch' ? preparer.prepare(sample, null, false) : preparer.learn(sample)) ?? [],
    );
    // Debian's RTKLIB cannot read version 4, so that station is compared with its surveyed place.
    const theirs =
      version === '4'
        ? epochs.map(({ gpsTime }) => ({ gpsTime, positionM: [3516213.438, 781859.8595, 5246037.966] }))
        : rtklibFixes(observations, ...navigation);
    const byTime = new Map(theirs.map(({ gpsTime, positionM }) => [Math.round(gpsTime), positionM]));
    const gaps = epochs
      .filter(({ gpsTime, fix }) => fix && byTime.has(Math.round(gpsTime)))
      .map(({ gpsTime, fix }) => distance(fix.position.vector, byTime.get(Math.round(gpsTime))));
    assert.ok(gaps.length >= Math.max(19, 0.95 * theirs.length), `${gaps.length} of ${theirs.length}`);
    below(median(gaps), 2.5);
  });
}

for (const name of ['recordings/ublox-galway/gnss.ubx', 'receivers/f9p-oxford.ubx', 'receivers/rawx-sfrbx-4sys.ubx']) {
  test(`observations and ephemerides from ${name} agree with convbin's`, () => {
    const log = sharedFile(`data/${name}`);
    const [obs, nav] = ['out.obs', 'out.nav'].map((file) => join(scratchFolder(), file));
    tool('convbin', ['-r', 'ubx', '-v', '3.03', '-od', '-os', '-o', obs, '-n', nav, log]);
    const ours = [...readUbx(log, ignore)];

    const epochs = new Map(
      ours.filter(({ kind }) => kind === 'epoch').map((epoch) => [epoch.gpsTime.toFixed(3), epoch.observations]),
    );
    const theirEpochs = [...readRinexObservations(obs, assert.fail)];
    assert.ok(theirEpochs.length > 70);
    for (const { gpsTime, observations } of theirEpochs) {
      for (const { satellite, ...theirs } of observations) {
        const mine = epochs.get(gpsTime.toFixed(3)).find((observation) => observation.satellite === satellite);
        for (const [field, value] of Object.entries(theirs)) near(mine?.[field], value, 0.001, `${satellite} ${field}`);
      }
    }

    const theirOrbits = readRinexNavigation(nav, assert.fail).flatMap(({ ephemeris }) => ephemeris ?? []);
    assert.deepEqual(new Set(theirOrbits.map(({ system }) => system)), new Set(['G', 'R']));
    for (const theirs of theirOrbits) {
      const mine = ours.find(
        ({ ephemeris }) => ephemeris?.satellite === theirs.satellite && ephemeris.orbitTime === theirs.orbitTime,
      )?.ephemeris;
      assert.ok(mine, `${theirs.satellite} at ${theirs.orbitTime}`);
      for (const [field, value] of Object.entries(theirs)) {
        if (typeof value === 'string' || typeof value === 'boolean') assert.equal(mine[field], value);
        else near(mine[field], value, 1e-11 * Math.hypot(...[value].flat()), `${theirs.satellite} ${field}`);
      }
    }
  });
}
