import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startEmbeddedBroker } from '../../src/mqtt/broker.js';
import { freePort, occupyPort, railnav, replay, startRailnav, subscribe, until } from '../support/processes.js';
import { record } from '../support/recording.js';
import { makeTrip } from '../support/trip.js';

function recordingWith(mqtt, inS) {
  const recording = record(makeTrip({ drive: [{ speedMps: 2, inS }] }));
  recording.edit('railnav.yaml', (text) => `${text}mqtt: ${JSON.stringify(mqtt)}\n`);
  return recording.config;
}

async function outsideBroker(t) {
  const broker = await startEmbeddedBroker(0);
  t.after(() => broker.close());
  return { url: broker.url, port: broker.port, received: await subscribe(t, broker.port) };
}

test('run publishes the very states that replay writes, logs JSON, and ends with its recording', async (t) => {
  const { url, received } = await outsideBroker(t);
  const config = recordingWith({ url }, 3);
  const { exited, output } = startRailnav(t, 'run', '--config', config);
  assert.equal(await exited, 0);
  await until('the offline status', () => received.status.at(-1)?.online === false);

  const replayed = new Map(replay(config).states.map((state) => [state.gpsTime, state]));
  assert.ok(received.state.some(({ position }) => position));
  for (const { topic, qos, retain, ...state } of received.state) {
    assert.deepEqual([topic, qos, retain], ['railnav/sim/state', 0, false]);
    // A busy machine may make the daemon skip a tick, which changes only the count.
    assert.deepEqual(state, { ...replayed.get(state.gpsTime), seq: state.seq });
  }
  assert.ok(received.event.some(({ type, code, qos }) => type === 'mode' && code === 'fused' && qos === 1));
  assert.ok(
    output.stdout
      .trimEnd()
      .split('\n')
      .every((line) => JSON.parse(line).msg),
  );
});

for (const [signal, status] of [
  ['SIGTERM', 0],
  ['SIGINT', 0],
  ['SIGKILL', null],
]) {
  test(`after ${signal}, the retained status says offline`, async (t) => {
    const { url, port, received } = await outsideBroker(t);
    const { child, exited } = startRailnav(t, 'run', '--config', recordingWith({ url }, 60));
    await until('healthy sensors', () =>
      received.status.some(
        ({ online, sensors }) => online && sensors.imu.health === 'ok' && sensors.gnss.health === 'ok',
      ),
    );
    child.kill(signal);
    assert.equal(await exited, status);
    await until('the offline status', () => received.status.at(-1).online === false);
    const latecomer = await subscribe(t, port);
    const [{ online, retain }] = await until(
      'the retained status',
      () => latecomer.status.length > 0 && latecomer.status,
    );
    assert.deepEqual([online, retain, latecomer.state], [false, true, []]);
  });
}

test('run has a broker of its own when none is named, and says so if the port is taken', async (t) => {
  const { port, release } = await occupyPort();
  const config = recordingWith({ port }, 60);
  const refused = railnav('run', '--config', config);
  assert.equal(refused.status, 2);
  assert.match(refused.stderr, /mqtt\.port: port \d+ is in use/);
  await release();

  const { child, exited } = startRailnav(t, 'run', '--config', config);
  const received = await subscribe(t, port);
  await until('a position', () => received.state.at(-1)?.position);
  child.kill('SIGTERM');
  assert.equal(await exited, 0);
});

test('with no broker to be had, run navigates all the same and stops cleanly', async (t) => {
  const { child, exited, output } = startRailnav(
    t,
    'run',
    '--config',
    recordingWith({ url: `mqtt://127.0.0.1:${await freePort()}` }, 60),
  );
  await until('navigation', () => output.stdout.includes('The mode is now fused'));
  child.kill('SIGTERM');
  assert.equal(await exited, 0);
  assert.equal(output.stdout.match(/No connection to the broker/g).length, 1);
});

test('the demo has a fix within 10 s, and shows it on the terminal, the web and MQTT', async (t) => {
  const { child, exited, output } = startRailnav(t, 'demo', '--mqtt-port', '0', '--http-port', '0');
  const [, port, url] = await until('the addresses', () => /-p (\d+) .*\n.*(http:\S+)/.exec(output.stdout));
  const received = await subscribe(t, port);
  const fix = await until('a fix', () => received.state.find(({ mode }) => mode === 'fused'));
  assert.ok(fix.seq <= 100);
  assert.match(fix.track.id, /^platform-/);
  await until('a line for people', () => /fused .* km\/h .*platform-\d at .* true error/.test(output.stdout));
  assert.equal((await (await fetch(`${url}api/vehicle?id=demo`)).json()).state.mode, 'fused');
  child.kill('SIGTERM');
  assert.equal(await exited, 0);
});
