import assert from 'node:assert/strict';
import { test } from 'node:test';
import { adisIio } from '../../drivers/imu/adis/iio.js';
import { adisSpi } from '../../drivers/imu/adis/spi.js';
import { RecordLayout } from '../../drivers/transport/iio-records.js';
import { openSpi } from '../../drivers/transport/spi.js';
import { AdisRegisters, fakeSysfs, runConnection } from '../support/adis.js';
import { near } from '../support/checks.js';
import { listen } from '../support/wire.js';

/** In counts of the high word, with noise in both words. */
const LEVELS = [400, -800, 40, 80, -160, -4000];
const countsAt = (timeS) => LEVELS.map((level) => (level + (Math.round(timeS * 100) % 2)) * 2 ** 16 + 2 ** 15);

async function overSpi({ productId = 16505, rangeBits = 1, counts = countsAt, seconds = 1.5, each = () => {} } = {}) {
  const clock = { nowS: 100 };
  const device = new AdisRegisters(clock, productId, rangeBits, counts);
  const heard = listen();
  const connect = adisSpi(() => openSpi('/dev/spidev1.2', device));
  const error = await runConnection(connect, heard.link, clock, seconds, (nowS) => each(device, nowS - 100, clock));
  return { ...heard, status: heard.link.status, device, error };
}

for (const [productId, rangeBits, model, countsPerDegPerS, mps2PerCount, fraction] of [
  [16470, 0, 'ADIS16470', 10, 9.80665 / 800, 0],
  [16475, 0, 'ADIS16475-1', 160, 9.80665 / 4000, 0],
  [16477, 3, 'ADIS16477-3', 10, 9.80665 / 800, 0],
  [16505, 1, 'ADIS16505-2', 40, 78 / 32_000, 0.5],
]) {
  test(`an ${model} on SPI is set up, and gives each sample once, to its own scale`, async () => {
    const { readings, status, device, error, codes } = await overSpi({ productId, rangeBits });
    assert.deepEqual([error, status.model, status.lost, codes()], [null, model, 0, []]);
    assert.deepEqual([device.opened, device.isClosed], [{ bus: 1, chip: 2, mode: 3, maxSpeedHz: 1e6 }, true]);
    near(readings.length, 118, 3);
    near(readings.at(-1).deviceS - readings[0].deviceS, (readings.length - 1) / 100, 1e-9);
    const { gyroRadPerS, accelMps2 } = readings.find(
      (reading) =>
        reading.gyroRadPerS[0] <= readings[0].gyroRadPerS[0] && reading.gyroRadPerS[0] <= readings[1].gyroRadPerS[0],
    );
    near(
      gyroRadPerS,
      LEVELS.slice(0, 3).map((level) => ((level + fraction) / countsPerDegPerS / 180) * Math.PI),
      1e-12,
    );
    near(
      accelMps2,
      LEVELS.slice(3).map((level) => (level + fraction) * mps2PerCount),
      1e-12,
    );
  });
}

test('a dead bus, another part, a failed self-test and a restart each end the connection with their cause', async () => {
  assert.match((await overSpi({ productId: 0 })).error.message, /nothing answers/);
  assert.match((await overSpi({ productId: 16448 })).error.message, /PROD_ID is 16448/);
  const failing = (device) => Object.assign(device, { failsSelfTest: true });
  assert.match((await overSpi({ each: failing })).error.message, /self-test failed, with DIAG_STAT 0x0020/);
  const restarting = (device, timeS) => timeS > 1 && device.registers.get(0x64) > 0 && device.reset(0);
  assert.match((await overSpi({ productId: 16470, each: restarting })).error.message, /restarted/);
});

test('zeros from a bus that has died are no samples, and noise, stalls, faults, clipping and sticking are counted', async () => {
  const from = (change) => (device, timeS, clock) => timeS > 1 && change(device, clock);
  const dead = await overSpi({ each: from((device) => Object.assign(device, { fault: 'dead' })) });
  near([dead.readings.length, dead.link.frames], [68, 68], 3);
  const noisy = await overSpi({ each: from((device) => Object.assign(device, { fault: 'noise' })) });
  assert.ok(noisy.status.damaged > 100 && noisy.readings.length === dead.readings.length);
  const stalled = await overSpi({
    each: from((_, clock) => Object.assign(clock, { nowS: Math.max(clock.nowS, 101.2) })),
  });
  near(stalled.status.lost, 20, 1);
  assert.equal(stalled.readings.filter(({ followsLoss }) => followsLoss).length, 1);
  assert.deepEqual((await overSpi({ each: from((device) => device.registers.set(2, 0x80)) })).codes(), [
    'device-error',
  ]);
  const clipped = await overSpi({ counts: (timeS) => countsAt(timeS).with(1, -20_000 * 2 ** 16) });
  assert.deepEqual([clipped.codes(), clipped.readings], [['samples-saturated'], []]);
  const stuck = await overSpi({ counts: () => countsAt(0) });
  assert.deepEqual([stuck.codes(), stuck.readings.length < 13], [['samples-stuck'], true]);
  const oneAxis = await overSpi({ counts: (timeS) => countsAt(timeS).with(2, 7), seconds: 3 });
  near(oneAxis.status.stuck, 67, 3);
});

test('IIO finds the part by name, sets it up, takes the true scale, and sees a loss in the stamps', async () => {
  const sysfs = fakeSysfs();
  for (const i of [0, 1, 2, 6, 7]) sysfs.add(countsAt(i / 100), 1e6 + i / 200);
  const { link, readings } = listen();
  const whileOpen = () => assert.equal(sysfs.read('buffer/enable'), '1');
  assert.equal(await runConnection(adisIio(sysfs.devices), link, { nowS: 0 }, 0.1, whileOpen), null);
  const files = ['sampling_frequency', 'current_timestamp_clock', 'trigger/current_trigger', 'buffer/enable'];
  const switches = ['anglvel_x', 'temp0', 'deltavelocity_x', 'timestamp'].map((name) => `scan_elements/in_${name}_en`);
  assert.deepEqual([...files, ...switches].map(sysfs.read), [
    '200',
    'monotonic',
    'adis16505-2-dev3',
    '0',
    '1',
    '0',
    '0',
    '1',
  ]);
  assert.deepEqual([link.status.model, link.status.lost], ['ADIS16505-2', 3]);
  near(
    readings.map(({ deviceS }) => deviceS),
    [0, 0.005, 0.01, 0.03, 0.035],
    1e-8,
  );
  near(
    [readings[0].gyroRadPerS[0], readings[0].accelMps2[2]],
    [((400.5 / 40) * Math.PI) / 180, (-3999.5 * 78) / 32_000],
    1e-9,
  );
});

test('IIO refuses another part, a scale that does not fit its name, and a type that it cannot read', async () => {
  const errorWith = async (changes, path = (sysfs) => sysfs.devices) =>
    (await runConnection(adisIio(path(fakeSysfs(changes))), listen().link, { nowS: 0 }, 0.1))?.message;
  assert.equal(await errorWith({}, (sysfs) => sysfs.node), undefined);
  assert.match(await errorWith({ name: 'mpu6050' }), /no IIO device there with the name of an ADIS16470/);
  assert.match(await errorWith({ in_anglvel_scale: '0.000000026' }), /in_anglvel_scale is 2\.6e-8/);
  assert.match(await errorWith({ 'scan_elements/in_accel_x_type': 'be:f32' }), /"be:f32" is not understood/);
});

test('a record aligns each channel to its own size, and shifts and signs its bits', () => {
  const layout = new RecordLayout([
    { index: 5, type: 'le:s64/64>>0' },
    { index: 0, type: 'be:s12/16>>4' },
    { index: 1, type: 'le:u32/32>>0' },
  ]);
  assert.deepEqual(layout.decode(Buffer.from('ffe7aaaa010000800201000000000000ff', 'hex')), [[258, -2, 2 ** 31 + 1]]);
});
