import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { near } from '../support/checks.js';
import { scratchFile } from '../support/files.js';
import { freePort, railnav, replay, startRailnav, subscribe, until } from '../support/processes.js';
import { record } from '../support/recording.js';
import { makeTrip } from '../support/trip.js';

test('a database replays as its source does, gives railway coordinates, and is named in the status', async (t) => {
  const trip = makeTrip({ drive: [{ speedMps: 10, inS: 30 }] });
  const { config, path, edit } = record(trip);
  const post = (km, offsetM) => {
    const { latRad, lonRad } = trip.lines.get('line').placeAt(offsetM);
    return `Nord,${km},${(latRad * 180) / Math.PI},${(lonRad * 180) / Math.PI}\n`;
  };
  writeFileSync(path('posts.csv'), `line,km,lat,lon\n${post(41, 1300)}${post(42, 60)}`);
  const fromSource = replay(config).states.at(-1);
  const flags = ['--accuracy', '0.05', '--posts', path('posts.csv'), '--out', path('map.track')];
  assert.equal(railnav('track', 'import', path('track.geojson'), ...flags).status, 0);
  const port = await freePort();
  edit('railnav.yaml', (text) => `${text.replace(/track\.geojson\n.*/, 'map.track')}mqtt: {port: ${port}}\n`);
  const state = replay(config).states.at(-1);
  assert.deepEqual({ ...state, track: { ...state.track, railway: null } }, fromSource);
  assert.deepEqual([state.track.railway.line, state.track.railway.km], ['Nord', 41]);
  near(state.track.railway.m, 1300 - state.track.offsetM, 0.2);

  const { sha256, lengthM, edges, switches } = JSON.parse(railnav('track', 'info', path('map.track'), '--json').stdout);
  near([lengthM, edges, switches], [3300, 1, 0], 0.1);
  startRailnav(t, 'run', '--config', config);
  const received = await subscribe(t, port);
  assert.deepEqual((await until('the status', () => received.status[0])).map, {
    name: 'track.geojson',
    sha256,
    lengthM: 3300,
  });
});

test('a failed import leaves the old database whole, and nothing beside it', () => {
  const { path, edit } = record(makeTrip({ drive: [{ speedMps: 0, inS: 1 }] }));
  const importTo = (out) => railnav('track', 'import', path('track.geojson'), '--out', path(out));
  importTo('map.track');
  const [bytes, names] = [readFileSync(path('map.track')), readdirSync(path(''))];
  assert.match(importTo('track.geojson').stderr, /would overwrite one of the inputs/);
  edit('track.geojson', (text) => text.slice(0, 500));
  assert.equal(importTo('map.track').status, 2);
  assert.deepEqual([readFileSync(path('map.track')), readdirSync(path(''))], [bytes, names]);
});

test('a map of Leiden with its coordinates swapped is told so, though both are in range', () => {
  const infoOn = (header) => railnav('track', 'info', scratchFile('map.csv', `${header}\n52.16,4.48\n52.17,4.49\n`));
  assert.deepEqual([/in Netherlands/.test(infoOn('lat,lon').stdout), infoOn('lat,lon').stderr], [true, '']);
  assert.match(infoOn('lon,lat').stderr, /seem to be swapped: the map lies in the open sea.*Netherlands/);
});
