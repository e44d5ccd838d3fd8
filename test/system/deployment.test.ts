import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { below, near } from '../support/checks.js';
import { startDaemon, vehicleWith } from '../support/daemon.js';
import { scratchFolder } from '../support/files.js';
import { BINARY, freePort, ROOT, start, subscribe, until } from '../support/processes.js';
import { cable } from './installation.js';
import { tool } from './reference.js';

test("the unit's exposure is 3.0 or less", (t) => {
  const report = tool('systemd-analyze', ['security', '--offline=true', `${ROOT}/systemd/railnav.service`]);
  const exposure = Number(/Overall exposure level for \S+ ([\d.]+)/.exec(report)[1]);
  t.diagnostic(`exposure ${exposure}`);
  below(exposure, 3);
});

describe('other equipment', { concurrency: true }, () => {
  test('systemd hears that it is ready, and its watchdog is fed only while the loop advances', async (t) => {
    const socket = join(scratchFolder(), 'notify');
    const { output } = start(t, 'socat', ['-u', `UNIX-RECV:${socket}`, '-']);
    await until('the socket', () => statSync(socket, { throwIfNoEntry: false }));
    const { config } = vehicleWith({ mqtt: { port: await freePort() } });
    const environment = [`NOTIFY_SOCKET=${socket}`, 'WATCHDOG_USEC=1000000'];
    const { child } = start(t, 'env', [...environment, process.execPath, BINARY, 'run', '--config', config]);
    const feeds = () => output.stdout.match(/WATCHDOG=1/g)?.length ?? 0;
    await until('two feeds', () => feeds() >= 2);
    assert.match(output.stdout, /^READY=1/);
    child.kill('SIGSTOP');
    await sleep(1500);
    const starved = feeds();
    await sleep(1500);
    assert.equal(feeds(), starved);
    child.kill('SIGCONT');
    await until('more feeds', () => feeds() > starved);
  });

  for (const transport of ['TCP', 'a serial port']) {
    test(`gpsd reads the NMEA output over ${transport}, and agrees with the states`, async (t) => {
      const [port, nmeaPort, gpsdPort] = [await freePort(), await freePort(), await freePort()];
      const line = cable(t, 'nmea');
      await line.plug();
      const isTcp = transport === 'TCP';
      const daemon = await startDaemon(
        t,
        vehicleWith({ mqtt: { port }, nmea: isTcp ? { port: nmeaPort } : { path: line.ends[0] } }),
      );
      const received = await subscribe(t, port);
      await daemon.health();
      start(t, 'gpsd', ['-N', '-n', '-b', '-S', gpsdPort, isTcp ? `tcp://127.0.0.1:${nmeaPort}` : line.ends[1]]);
      await sleep(1000);
      const { output } = start(t, 'gpspipe', ['-w', `127.0.0.1:${gpsdPort}`]);
      const reports = () =>
        output.stdout
          .split('\n')
          .slice(0, -1)
          .map((text) => JSON.parse(text));
      const fix = await until('a moving fix', () => reports().find((report) => report.speed > 1 && report.altHAE));
      const { position, speedMps } = await until('its state', () =>
        received.state.find(({ time }) => time === fix.time),
      );
      near([fix.lat, fix.lon], [position.latDeg, position.lonDeg], 2e-7);
      near([fix.altHAE, fix.speed], [position.heightM, speedMps], 0.11);
      near((await until('a heading', () => reports().find((report) => report.heading))).heading, 40, 1);
    });
  }

  test('promtool accepts the metrics', async (t) => {
    const daemon = await startDaemon(t, vehicleWith({ mqtt: { port: await freePort() } }));
    await daemon.reach('navigation', ({ mode }) => mode === 'fused');
    const text = await (await daemon.get('/metrics')).text();
    assert.match(text, /^railnav_mode\{vehicle="sim",mode="fused"\} 1$/m);
    tool('promtool', ['check', 'metrics'], { input: text.replace(/^(# \w+ )?nodejs_.*\n/gm, '') });
  });
});

/** Carries out the Dockerfile in folders, on this machine's Node. Gives the last stage's folder and its other instructions. */
function buildWithoutEngine() {
  const ignored = readFileSync(`${ROOT}/.dockerignore`, 'utf8').split('\n').filter(Boolean);
  const filter = (path) => !ignored.some((name) => path === join(ROOT, name));
  const stages = {};
  let stage = null;
  for (const [, instruction, text] of readFileSync(`${ROOT}/Dockerfile`, 'utf8').matchAll(/^([A-Z]+) (.*)$/gm)) {
    const words = text.split(' ');
    if (instruction === 'FROM') {
      stage = { root: scratchFolder() };
      stages[words.at(-1)] = stage;
    } else if (instruction === 'WORKDIR') {
      stage.cwd = join(stage.root, text);
      mkdirSync(stage.cwd, { recursive: true });
    } else if (instruction === 'COPY') {
      const from = words[0].startsWith('--from=') ? stages[words.shift().slice(7)].root : ROOT;
      const to = words.pop();
      for (const source of words)
        cpSync(join(from, source), join(stage.cwd, to, to.endsWith('/') ? basename(source) : ''), {
          recursive: true,
          verbatimSymlinks: true,
          filter,
        });
    } else if (instruction === 'RUN' && words[0] === 'npm') {
      tool('sh', ['-c', text], { cwd: stage.cwd, env: { ...process.env, npm_config_prefer_offline: 'true' } });
    } else {
      stage[instruction] = text;
    }
  }
  return stage;
}

test("the Dockerfile's steps give a daemon that runs and passes its health check", async (t) => {
  const { cwd, ENTRYPOINT, HEALTHCHECK } = buildWithoutEngine();
  const port = await freePort();
  const { config } = vehicleWith({ mqtt: { port: await freePort() }, http: { port } });
  const inImage = (command) =>
    start(t, 'env', ['-C', cwd, `RAILNAV_HEALTH=http://127.0.0.1:${port}/health`, ...command]);
  const check = () => inImage(JSON.parse(HEALTHCHECK.split(' CMD ')[1])).exited;
  assert.equal(await check(), 1);
  const { output } = inImage([...JSON.parse(ENTRYPOINT), 'run', '--config', config]);
  await until('navigation', () => output.stdout.includes('fused'));
  assert.equal(await check(), 0);
});
