import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { ublox } from '../../drivers/gnss/ubx/index.js';
import { stim300 } from '../../drivers/imu/stim300/index.js';
import { listen } from '../../src/mqtt/listener.js';
import { Stim300Emulator } from '../../src/sim/devices/stim300.js';
import { UbloxEmulator } from '../../src/sim/devices/ublox.js';
import { fakeSysfs } from '../support/adis.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { freePort, replay, startRailnav, subscribe, until } from '../support/processes.js';
import { inFolder, record } from '../support/recording.js';
import { makeTrip } from '../support/trip.js';
import { bytesFrom } from '../support/wire.js';

async function emulate(t, ...flags) {
  const folder = inFolder(scratchFolder());
  const { output } = startRailnav(t, 'emulate', '--out', folder.path(''), ...flags);
  await until('the emulators', () => output.stderr.includes('railnav run'));
  return folder;
}

async function doctor(t, config, ...flags) {
  const { output, exited } = startRailnav(t, 'doctor', '--config', config, ...flags);
  return { status: await exited, ...output };
}

const serving = async (t, onConnection) => {
  const listener = await listen(
    createServer((socket) => onConnection(socket.on('error', () => {}))),
    0,
  );
  t.after(() => listener.close());
  return `tcp://127.0.0.1:${listener.port}`;
};

describe('live devices', { concurrency: 3 }, () => {
  test('a replay of the log gives every state of the live run, exactly', async (t) => {
    const { config, edit, path } = await emulate(t, '--imu', 'xsens');
    const port = await freePort();
    edit('railnav.yaml', (text) => `${text}mqtt: {port: ${port}}\nrecorder: {path: logs}\n`);
    const { child, exited } = startRailnav(t, 'run', '--config', config);
    const received = await subscribe(t, port);
    await until('some navigation', () => received.state.filter(({ mode }) => mode === 'fused').length > 40);
    child.kill('SIGTERM');
    assert.equal(await exited, 0);

    const { states, stderr } = replay(config);
    assert.doesNotMatch(stderr, /warning/);
    for (const { topic, qos, retain, ...state } of received.state) assert.deepEqual(states[state.seq], state);
    const { sensors, recorder, clock } = received.status.findLast(({ online }) => online);
    assert.deepEqual(
      [sensors.imu.device.link, sensors.gnss.device.output, recorder.health, clock.source],
      ['connected', 'raw', 'ok', 'epochs'],
    );

    edit('railnav.yaml', (text) => text.replace(/bogieBaseM: .*/, 'bogieBaseM: 3'));
    const changed = replay(config, '--log', path('logs'), '--drop-gnss', '4:100');
    assert.match(changed.stderr, /these have changed: bogieBaseM\n/);
    assert.equal(changed.states.at(-1).mode, 'inertial');
  });

  test('the doctor passes a sound installation', async (t) => {
    const { config, edit } = await emulate(t, '--gnss', 'nvs');
    edit('railnav.yaml', (text) => `${text}mqtt: {port: 0}\nrecorder: {path: logs, maxMB: 1}\n`);
    const { status, stdout } = await doctor(t, config);
    assert.equal(status, 0, stdout);
    for (const line of [
      /IMU +STIM300 .*: 125 Hz, no errors/,
      /Gravity +9\.\d\d m/,
      /Satellites +\d+ GPS and \d+ GLONASS/,
      /Ephemerides/,
      /Map +track "platform-/,
      /Broker/,
      /Recorder/,
    ])
      assert.match(stdout, line);
  });

  test('the doctor names wrong axes, missing raw output, a map of elsewhere, dead pulses and a missing broker', async (t) => {
    const { config, edit } = await emulate(t, '--gnss', 'nmea');
    const port = await freePort();
    edit(
      'railnav.yaml',
      (text) =>
        `${text.replace('driver: stim300', 'driver: stim300\n  axes: [forward, left, up]').replace('driver: nmea', 'driver: ublox\n  pps: no-pps')}mqtt: {url: 'mqtt://me:secret@127.0.0.1:${port}'}\n`,
    );
    edit('track.geojson', () =>
      readFileSync(record(makeTrip({ drive: [{ speedMps: 0, inS: 1 }] })).path('track.geojson')),
    );
    const { status, stdout, stderr } = await doctor(t, config);
    assert.equal(status, 1);
    assert.match(stderr, /railnav: 5 of \d+ checks failed/);
    for (const line of [
      /FAIL +Gravity.*\n.*z axis points down; correct imu\.axes/,
      /FAIL +Raw output/,
      /FAIL +PPS/,
      /FAIL +Map +no track within 5 km/,
      /FAIL +Broker.*\n.*broker is running/,
    ])
      assert.match(stdout, line);
    assert.doesNotMatch(stdout, /secret/);
  });

  test('the doctor tells apart swapped ports, garbage, silence and absence', async (t) => {
    const { config, edit } = await emulate(t);
    edit('railnav.yaml', (text) => {
      const [imu, gnss] = text.match(/tcp:\S+/g);
      return `${text.replace(/tcp:\S+/g, (url) => (url === imu ? gnss : imu))}mqtt: {port: 0}\n`;
    });
    const configWith = (imu, gnss) =>
      scratchFile(
        'railnav.yaml',
        `vehicle: {id: a}\nmqtt: {port: 0}\nimu: {driver: xsens, path: '${imu}'}\ngnss: {driver: nvs, path: '${gnss}'}`,
      );
    const [swapped, garbled, absent] = await Promise.all([
      doctor(t, config, '--seconds', '4'),
      doctor(
        t,
        configWith(await serving(t, (socket) => socket.write(Buffer.alloc(500, 0x7e))), await serving(t, () => {})),
        '--seconds',
        '3',
      ),
      doctor(t, configWith(join(scratchFolder(), 'ttyUSB9'), `tcp://127.0.0.1:${await freePort()}`), '--seconds', '2'),
    ]);
    assert.match(swapped.stdout, /protocol of the nmea driver\n(.*\n)+.*protocol of the stim300 driver/);
    assert.match(garbled.stdout, /does not understand\n.*baud rate.*\n.*is silent\n.*power/);
    assert.match(absent.stdout, /no such device\n.*cable.*\n.*connection was refused/);
  });

  test('the daemon reads an IIO device that appears after it has started', async (t) => {
    const sysfs = fakeSysfs({ name: 'not-yet' });
    const port = await freePort();
    const config = scratchFile(
      'railnav.yaml',
      `vehicle: {id: a}\nmqtt: {port: ${port}}\nimu: {driver: adis-iio, path: ${sysfs.devices}}`,
    );
    const { output } = startRailnav(t, 'run', '--config', config);
    const received = await subscribe(t, port);
    await until('the complaint', () => output.stdout.includes('no IIO device there'));
    scratchFile('iio:device3/name', 'adis16505-2\n', sysfs.devices);
    for (let i = 0; i < 5; i++) sysfs.add([i, i, i, i, i, i], i / 200);
    const status = await until('the IMU', () =>
      received.status.find(({ sensors }) => sensors?.imu.device.link === 'connected'),
    );
    assert.deepEqual([status.sensors.imu.device.model, received.state.at(-1).gpsTime], ['ADIS16505-2', null]);
  });
});

test("files of the devices' own bytes replay together, but not beside a live device", () => {
  const trip = makeTrip();
  const imu = scratchFile('imu.bin', bytesFrom(new Stim300Emulator(trip), stim300(), trip, 9));
  const gnss = scratchFile('gnss.ubx', bytesFrom(new UbloxEmulator(trip), ublox(), trip, 9));
  const replayWith = (path) =>
    replay(
      scratchFile(
        'railnav.yaml',
        `vehicle: {id: a}\nimu: {driver: stim300, path: ${imu}}\ngnss: {driver: ublox, path: '${path}'}`,
      ),
    );
  const { states, stderr } = replayWith(gnss);
  assert.match(stderr, /imu\.bin: an IMU's bytes hold no GPS time/);
  assert.ok(states.some(({ mode }) => mode === 'fused'));
  const mixed = replayWith('tcp://127.0.0.1:1');
  assert.deepEqual([mixed.status, /files and live devices cannot be mixed/.test(mixed.stderr)], [2, true]);
});
