import assert from 'node:assert/strict';
import { test } from 'node:test';
import { near } from '../support/checks.js';
import { freePort, start, startRailnav, subscribe, until } from '../support/processes.js';
import { record } from '../support/recording.js';
import { makeTrip } from '../support/trip.js';
import { startMosquitto } from './reference.js';

test("mosquitto_sub receives the demo's states at 10 Hz", async (t) => {
  const demo = startRailnav(t, 'demo', '--mqtt-port', '0');
  const [, port] = await until('the port', () => /-p (\d+)/.exec(demo.output.stdout));
  const { output, exited } = start(t, 'mosquitto_sub', [
    '-h',
    '127.0.0.1',
    '-p',
    port,
    '-t',
    'railnav/demo/state',
    '-C',
    '61',
    '-W',
    '60',
    '-F',
    '%U %p',
  ]);
  assert.equal(await exited, 0);
  const rows = output.stdout
    .trimEnd()
    .split('\n')
    .map((line) => ({ arrivalS: Number.parseFloat(line), ...JSON.parse(line.slice(line.indexOf('{'))) }));
  const medianStep = (name) =>
    rows
      .slice(1)
      .map((row, i) => row[name] - rows[i][name])
      .sort((a, b) => a - b)[30];
  near([medianStep('seq'), medianStep('gpsTime')], [1, 0.1], 1e-5);
  near(medianStep('arrivalS'), 0.1, 0.02);
  assert.equal(rows.at(-1).mode, 'fused');
});

test('run publishes to Mosquitto, outlives its restart with no stale state, and signs off on SIGTERM', async (t) => {
  const port = await freePort();
  const { config, edit } = record(makeTrip());
  edit('railnav.yaml', (text) => `${text}mqtt:\n  url: mqtt://127.0.0.1:${port}\n`);
  const first = startMosquitto(t, port);
  const before = await subscribe(t, port);
  const daemon = startRailnav(t, 'run', '--config', config);
  await until('a position', () => before.state.at(-1)?.position);

  first.child.kill('SIGKILL');
  await first.exited;
  startMosquitto(t, port);
  const after = await subscribe(t, port);
  await until('states again', () => after.state.length > 0 && after.status.at(-1)?.online);
  assert.ok(after.state[0].gpsTime - before.state.at(-1).gpsTime > 0.8);

  daemon.child.kill('SIGTERM');
  assert.equal(await daemon.exited, 0);
  await until('the offline status', () => after.status.at(-1).online === false);
});
