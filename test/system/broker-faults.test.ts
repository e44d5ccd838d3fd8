import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { below } from '../support/checks.js';
import { goesOn, startDaemon, vehicleWith } from '../support/daemon.js';
import { freePort, subscribe, until } from '../support/processes.js';
import { startMosquitto } from './reference.js';

const urlOf = (port) => `mqtt://127.0.0.1:${port}`;

describe('a broker that fails', { concurrency: true }, () => {
  test('killed: no stale state follows, and the status is right again', async (t) => {
    const port = await freePort();
    const first = startMosquitto(t, port);
    const before = await subscribe(t, port);
    const daemon = await startDaemon(t, vehicleWith({ mqtt: { url: urlOf(port) } }));
    await until('a position', () => before.state.at(-1)?.position);
    first.child.kill('SIGKILL');
    await goesOn(daemon);
    const { loop } = await goesOn(daemon);

    startMosquitto(t, port);
    const after = await subscribe(t, port);
    await until('states again', () => after.state.length > 0 && after.status.at(-1)?.online);
    assert.ok(after.state[0].seq >= loop.ticks);
    assert.equal(await daemon.stop(), 0);
    await until('the offline status', () => after.status.at(-1).online === false);
  });

  test('frozen: only what was already on its way comes late', async (t) => {
    const port = await freePort();
    const broker = startMosquitto(t, port);
    const received = await subscribe(t, port);
    const daemon = await startDaemon(t, vehicleWith({ mqtt: { url: urlOf(port) }, output: { rateHz: 100 } }));
    await until('a position', () => received.state.at(-1)?.position);
    broker.child.kill('SIGSTOP');
    const frozen = await daemon.health();
    await daemon.reach('the link to be given up', ({ links }) => !links.onboard.connected);
    const { loop } = await goesOn(daemon);
    broker.child.kill('SIGCONT');
    await until('fresh states', () => received.state.at(-1).seq > loop.ticks + 300);
    const late = received.state.filter(({ seq }) => seq > frozen.loop.ticks && seq < loop.ticks);
    t.diagnostic(`${late.length} states came late, of ${loop.ticks - frozen.loop.ticks}`);
    below(late.length, 110);
    await until('the online status', () => received.status.at(-1).online);

    broker.child.kill('SIGSTOP');
    assert.equal(await daemon.stop(), 0);
    broker.child.kill('SIGCONT');
    await until('the offline status', () => received.status.at(-1).online === false);
  });

  test('refusing: it keeps trying, says so once, and gets in when it may', async (t) => {
    const port = await freePort();
    const strict = startMosquitto(t, port, 'allow_anonymous false');
    const daemon = await startDaemon(t, vehicleWith({ mqtt: { url: urlOf(port) } }));
    await until('several refusals', () => strict.output.stderr.match(/not authorised/g)?.length >= 3);
    await goesOn(daemon);
    assert.equal(daemon.output.stdout.match(/Not authorized/g).length, 1);
    strict.child.kill('SIGKILL');
    await strict.exited;
    startMosquitto(t, port);
    await daemon.reach('a connection', ({ links }) => links.onboard.connected);
  });

  test('at the depot: the onboard states go on, and events wait on disk through a power cut', async (t) => {
    const [port, depotPort] = [await freePort(), await freePort()];
    startMosquitto(t, port);
    const depotBroker = startMosquitto(t, depotPort);
    const [onboard, depot] = [await subscribe(t, port), await subscribe(t, depotPort)];
    depotBroker.child.kill('SIGSTOP');
    const vehicle = vehicleWith({
      mqtt: { url: urlOf(port) },
      depot: { url: urlOf(depotPort), rateHz: 2, spool: 'spool' },
    });
    const first = await startDaemon(t, vehicle);
    await until('a stored event', () =>
      readFileSync(vehicle.path('spool'), { encoding: 'utf8', flag: 'a+' }).includes('fused'),
    );
    assert.equal((await first.health()).links.onboard.connected, true);
    assert.ok(onboard.state.length > 10);
    first.child.kill('SIGKILL');
    await first.exited;

    depotBroker.child.kill('SIGCONT');
    const second = await startDaemon(t, vehicle);
    await until("both runs' events", () => depot.event.filter(({ code }) => code === 'fused').length === 2);
    depot.state.length = 0;
    await sleep(3000);
    assert.ok(depot.state.length >= 4 && depot.state.length <= 8, `${depot.state.length} states in 3 s`);
    assert.equal(depot.status.at(-1).stateRateHz, 2);
    await second.stop();
    assert.doesNotMatch(readFileSync(vehicle.path('spool'), 'utf8'), /fused/);
  });
});
