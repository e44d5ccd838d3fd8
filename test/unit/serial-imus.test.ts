import assert from 'node:assert/strict';
import { test } from 'node:test';
import { stim300 } from '../../drivers/imu/stim300/index.js';
import { xsens } from '../../drivers/imu/xsens/index.js';
import { xbusFrame } from '../../drivers/imu/xsens/xbus.js';
import { Stim300Emulator, sealed } from '../../src/sim/devices/stim300.js';
import { XsensEmulator } from '../../src/sim/devices/xsens.js';
import { simulateImu } from '../../src/sim/imu.js';
import { near } from '../support/checks.js';
import { makeTrip } from '../support/trip.js';
import { converse, wire } from '../support/wire.js';

const DEG = Math.PI / 180;

/** A datagram with gyros and accelerometers, whose every channel holds `count`. */
function datagram(counter, count, status = 0) {
  const body = Buffer.alloc(24).fill(0x91, 0, 1);
  for (const at of [1, 4, 7, 11, 14, 17]) body.writeIntBE((count << 8) >> 8, at, 3);
  return sealed(Object.assign(body, { 20: status, 21: counter }));
}

const configuration = (gyro, accelerometer, range = 0) =>
  sealed(
    Object.assign(Buffer.alloc(22), { 0: 0xbd, 3: 0x03, 5: gyro, 8: accelerometer, 17: range * 17, 18: range << 4 }),
  );

test('each of the STIM300 output modes and ranges gives its own scale', () => {
  for (const [gyro, accelerometer, range, counts, degPerS, mps2] of [
    [0, 0, 0, [1, 2 ** 14], 1, 9.80665 / 32],
    [8 + 2, 2, 4, [1, 2 ** 14], 1, 9.80665 / 16],
    [1, 1, 3, [1, 2 ** 14], 125 / 128, 125 / 512],
    [3, 4, 6, [2 ** 23 - 2 ** 13, 2 ** 23 + 2 ** 13], 125 / 128, 125 / 32],
    [3, 3, 0, [0, 2 ** 14], 125 / 128, (9.80665 * 125) / 256],
  ]) {
    const { readings } = converse(stim300()).feed(
      configuration(gyro, accelerometer, range),
      '\r\n',
      datagram(250, counts[0]),
      datagram(10, counts[1]),
    );
    near(
      [readings[0].gyroRadPerS[0], readings[0].accelMps2[2], readings[0].deviceS],
      [degPerS * DEG, mps2, 0.008],
      1e-12,
    );
  }
});

test('a STIM300 is asked for its units; if it does not say, those stated or the standard ones are used', () => {
  const stream = (driver) => {
    const talk = converse(driver, true);
    let i = 0;
    return talk.wait(2, () => talk.feed(datagram(16 * i, 2 ** 14 + (i++ % 2))));
  };
  const unstated = stream(stim300());
  assert.deepEqual([unstated.sent.map(String), unstated.codes()], [['C\r', 'C\r', 'C\r'], ['device-unconfigured']]);
  near([unstated.readings.length, unstated.readings[0].gyroRadPerS[0] / DEG], [75, 1], 5);
  const stated = stream(stim300(undefined, { gyro: 'increment', accelerometer: 'rate', rangeG: 5 }));
  assert.deepEqual([stated.readings.length, stated.codes()], [199, []]);
  near([stated.readings[1].gyroRadPerS[0] / DEG, stated.readings[1].accelMps2[0]], [125 / 128, 9.80665 / 64], 1e-9);
});

test("a STIM300's status bits and counter keep bad samples out, and are counted", () => {
  const statuses = [0, 0, 0x40, 0, 0, 0x14, 0, 0, 0x80, 0x20, 0x09, 0, 0];
  const { link, readings, codes } = converse(stim300()).feed(
    configuration(0, 0),
    ...statuses.map((status, i) => datagram(16 * i, i, status)),
    datagram(16 * 16, 99),
  );
  assert.deepEqual(
    readings.map(({ gyroRadPerS }) => Math.round((gyroRadPerS[0] / DEG) * 2 ** 14)),
    [1, 4, 7, 12, 99],
  );
  const { flagged, saturated, lost } = link.status;
  assert.deepEqual([flagged, saturated, lost, readings.at(-1).followsLoss], [4, 1, 3, true]);
  assert.deepEqual(codes(), ['samples-saturated', 'device-error', 'samples-lost']);
});

for (const [name, Emulator, driver, rateHz] of [
  ['STIM300', Stim300Emulator, stim300, 125],
  ['MTi', XsensEmulator, xsens, 100],
]) {
  test(`the driver gets the simulated motion from an emulated ${name}, and carries on after its restart`, () => {
    const trip = makeTrip({ imu: { rateHz: 100 } });
    const emulator = new Emulator(trip);
    const { run, readings, codes, link } = wire(emulator, driver(), trip);
    run(8);
    const last = readings.at(-1);
    const truth = [];
    for (const sample of simulateImu(trip, rateHz)) if (truth.push(sample) > 8 * rateHz) break;
    const match = truth.slice(-4).find(({ accelMps2 }) => Math.abs(accelMps2[0] - last.accelMps2[0]) < 1e-4);
    near([...last.gyroRadPerS, ...last.accelMps2], [...match.gyroRadPerS, ...match.accelMps2], 1e-4);
    // For the MTi this spans the wrap of its clock.
    near(last.deviceS - readings.at(-1 - 6 * rateHz).deviceS, 6, 1e-6);

    emulator.restart();
    const before = readings.length;
    run(2);
    assert.ok(readings.length - before > rateHz);
    assert.deepEqual([codes(), link.status.lost, link.status.model.includes(name)], [['device-restarted'], 0, true]);
    assert.ok(!(emulator.writes > 1), 'settings that are already right are not written to flash again');
  });
}

test('an MTi is sent the documented requests, and is set going again even if it never answers', () => {
  const talk = converse(xsens(), true).wait(3);
  assert.deepEqual([...new Set(talk.sent.map((bytes) => bytes.toString('hex')))], ['faff3000d1', 'faff1000f1']);
  const answering = converse(xsens(), true);
  answering.wait(0.01).feed(xbusFrame(0x31), xbusFrame(0x1d), xbusFrame(0xc1));
  assert.equal(answering.sent[3].toString('hex'), 'faffc0141020ffff1060ffffe020ffff4020006480200064cb');
});

test("an MTi's increments serve where its rates are missing, and only its own sensors' clipping counts", () => {
  const floats = (...values) => [...Buffer.from(Float32Array.from(values).buffer).swap32()];
  const whole = (value) => [...Buffer.from(Uint32Array.of(value).buffer).swap32()];
  const frame = (counter, ticks, status) =>
    xbusFrame(0x36, [
      ...[0x10, 0x20, 2, 0, counter],
      ...[0x10, 0x60, 4, ...whole(ticks)],
      ...[0xe0, 0x20, 4, ...whole(status)],
      ...[0x40, 0x10, 12, ...floats(0.5, 2 ** -8, 0)],
      ...[0x80, 0x30, 16, ...floats(1.00000012, 0, 0, 2 ** -7)],
    ]);
  const frames = [frame(1, 2 ** 32 - 60, 0), frame(2, 40, 0x8c000), frame(3, 140, 0x800), frame(6, 440, 0)];
  const { readings, link } = converse(xsens()).feed(...frames);
  assert.deepEqual([link.status.saturated, link.status.lost], [1, 2]);
  near(
    readings.map(({ deviceS }) => deviceS),
    [0.01, 0.05],
    1e-12,
  );
  // The device has turned the increment by half the rotation; that is undone.
  for (const { gyroRadPerS, accelMps2 } of readings)
    near([...gyroRadPerS, ...accelMps2], [0, 0, 1.5625, 50, 0, 0], 0.01);
});
