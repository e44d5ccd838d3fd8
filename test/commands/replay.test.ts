import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { stringify } from 'yaml';
import { near } from '../support/checks.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { railnav, replay } from '../support/processes.js';
import { record } from '../support/recording.js';
import { makeTrip } from '../support/trip.js';

const trip = makeTrip({ drive: [{ speedMps: 15, inS: 30 }] });
const whole = replay(record(trip).config);

function assertRefused(result, message) {
  assert.equal(result.status, 2, result.stderr);
  assert.match(result.stderr, message);
  assert.equal(result.stderr.trimEnd().split('\n').length, 1);
}

test('simulate writes a recording that replay follows, with a state at every tick and a summary', () => {
  const out = join(scratchFolder(), 'new');
  const scenario = scratchFile('scenario.yaml', stringify(trip.scenario));
  assert.equal(railnav('simulate', '--scenario', scenario, '--out', out).status, 0);
  const { status, states, lines, stderr } = replay(join(out, 'railnav.yaml'));
  assert.equal(status, 0);
  assert.deepEqual(lines, whole.lines);
  assert.deepEqual(
    states.map(({ seq }) => seq),
    Array.from({ length: 301 }, (_, i) => i),
  );
  assert.match(stderr, /Wrote 301 states.*\n.*30\.0 s.*\n.*fused/);

  const [time, lat, lon, , speed, , , heading, id, offset] = readFileSync(join(out, 'truth.csv'), 'utf8')
    .trimEnd()
    .split('\n')
    .at(-1)
    .split(',');
  const { gpsTime, position, speedMps, attitude, track } = states.at(-1);
  assert.deepEqual([gpsTime, track.id], [Number(time), id]);
  near([position.latDeg, position.lonDeg], [Number(lat), Number(lon)], 2e-5);
  near([speedMps, attitude.headingDeg], [Number(speed), Number(heading)], 0.15);
  near(track.offsetM, Number(offset), 2);
  assertRefused(railnav('simulate', '--scenario', scenario, '--out', out), /not empty/);
});

test('a recording cut off mid-line gives exactly the first lines of the whole one, and says where it ends', () => {
  const { config, edit } = record(trip);
  edit('imu.csv', (text) => text.slice(0, text.indexOf(`${trip.startTime + 20}.96`) + 40));
  edit('gnss.obs', (text) => text.slice(0, text.indexOf(' 21.0000000') + 100));
  const { status, lines, stderr } = replay(config);
  assert.equal(status, 0);
  assert.deepEqual(lines, whole.lines.slice(0, 210));
  assert.match(stderr, /warning: .*imu\.csv: line 1050: the file ends in the middle/);
  assert.match(stderr, /warning: .*gnss\.obs: line \d+: the file ends in the middle/);
});

test('a malformed line stops the replay with its place, and what came before is kept', () => {
  const { config, edit } = record(trip);
  edit('imu.csv', (text) => text.replace(`${trip.startTime + 10}.060000`, 'oops'));
  const result = replay(config);
  assertRefused(result, /imu\.csv: line 505: gps_time is "oops", not a number/);
  assert.deepEqual(result.lines, whole.lines.slice(0, 101));
});

test('a missing input is named, and leaves the output alone', () => {
  for (const name of ['railnav.yaml', 'imu.csv', 'gnss.obs', 'gnss.nav', 'track.geojson']) {
    const { config, path } = record(makeTrip({ drive: [{ speedMps: 0, inS: 1 }] }));
    rmSync(path(name));
    assertRefused(
      railnav('replay', '--config', config, '--out', path('out.jsonl')),
      new RegExp(`${name}: no such file`),
    );
    assert.ok(!existsSync(path('out.jsonl')));
  }
});

test('--model free ignores the map, and --drop-gnss counts from the first epoch', () => {
  const { states } = replay(record(trip).config, '--model', 'free', '--drop-gnss', '12:16', '--drop-gnss', '22:26');
  assert.ok(states.every(({ track }) => track === null));
  assert.deepEqual(
    [110, 160, 190, 260, 290].map((i) => states[i].mode),
    ['fused', 'inertial', 'fused', 'inertial', 'fused'],
  );
});

test('bad usage gets one line and status 2', () => {
  const { config, path, edit } = record(makeTrip({ drive: [{ speedMps: 0, inS: 1 }] }));
  assertRefused(railnav('replay', '--config', config), /required option '--out/);
  assertRefused(railnav('repaly'), /unknown command/);
  assertRefused(replay(config, '--drop-gnss', '20:10'), /FROM:TO/);
  assertRefused(replay(config, '--model', 'best'), /track, free/);
  assertRefused(railnav('replay', '--config', config, '--out', path('imu.csv')), /would overwrite one of the inputs/);
  assertRefused(railnav('replay', '--config', config, '--out', path('no/such.jsonl')), /no such file or folder/);
  edit('railnav.yaml', (text) => text.slice(0, text.indexOf('track:')));
  assertRefused(replay(config, '--model', 'track'), /needs track\.path/);
  assert.equal(railnav('replay', '--help').status, 0);
});
