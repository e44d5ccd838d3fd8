import assert from 'node:assert/strict';
import { test } from 'node:test';
import { near } from '../support/checks.js';
import { start, startRailnav, until } from '../support/processes.js';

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
