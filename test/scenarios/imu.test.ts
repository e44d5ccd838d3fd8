import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulatedVehicle } from '../../src/cli/simulated-vehicle.js';
import { Estimator } from '../../src/index.js';
import { below } from '../support/checks.js';
import { makeTrip, navigate, tamper } from '../support/trip.js';

test('stopping and reversing keep the heading, and change the direction', () => {
  const drive = [
    [8, 20],
    [0, 20],
    [0, 15],
    [-6, 20],
    [-6, 10],
  ].map(([speedMps, inS]) => ({ speedMps, inS }));
  const run = navigate(makeTrip({ drive }));
  assert.deepEqual(
    [20, 50, 80].map((timeS) => run.at(timeS).direction),
    ['forward', 'standstill', 'reverse'],
  );
  below(run.worst('headingDeg', 20), 0.2);
  below(run.worst('speedMps', 20), 0.15);
  assert.deepEqual(run.outsideBounds, []);
});

test('twenty minutes in a shed move neither place nor heading, and a crawl out of it is noticed', () => {
  const drive = [
    [5, 20],
    [5, 20],
    [0, 16],
    [0, 1200],
    [0.3, 5],
    [0.3, 10],
  ].map(([speedMps, inS]) => ({ speedMps, inS }));
  const run = navigate(makeTrip({ drive, shadows: [{ fromM: 280, toM: 400 }] }));
  const [parked, later] = [run.at(70), run.at(1255)];
  assert.deepEqual([later.mode, later.direction], ['inertial', 'standstill']);
  below(Math.abs(later.track.offsetM - parked.track.offsetM), 0.3);
  below(Math.abs(later.attitude.headingDeg - parked.attitude.headingDeg), 0.1);
  assert.ok(run.at(1264).speedMps > 0.15);
  assert.deepEqual(run.outsideBounds, []);
});

test('a smooth cruise without satellites is not taken for a stop', () => {
  const drive = [
    { speedMps: 3, inS: 30 },
    { speedMps: 3, inS: 150 },
  ];
  const run = navigate(makeTrip({ drive, vehicle: { roughness: 0 }, shadows: [{ fromM: 200, toM: 3000 }] }));
  assert.ok(run.between(20).every(({ state }) => state.direction !== 'standstill'));
});

test('when the IMU drops out the satellites carry on, and on its return the vehicle still knows its front', () => {
  const trip = makeTrip();
  const run = navigate(trip, ({ sources }) =>
    tamper(sources.imu, trip, (sample, timeS) => (timeS > 50 && timeS < 70 ? null : sample)),
  );
  assert.deepEqual(
    [49, 51, 69, 72].map((timeS) => run.at(timeS).mode),
    ['fused', 'satellite', 'satellite', 'fused'],
  );
  assert.deepEqual([run.at(60).attitude, run.at(60).direction], [null, 'forward']);
  below(run.worst('horizontalM', 40), 2);
  below(run.worst('headingDeg', 72), 0.3);
  assert.deepEqual([run.outsideBounds, run.troubles], [[], []]);
});

test("an offset in the IMU's time tags is learnt", () => {
  const drive = [15, 4, 18, 6, 16, 3].map((speedMps) => ({ speedMps, inS: 18 }));
  const trip = makeTrip({ drive });
  const run = navigate(trip, ({ sources }) =>
    tamper(sources.imu, trip, (sample) => ({ ...sample, gpsTime: sample.gpsTime - 0.12 })),
  );
  // Left in, it would be 0.14 m/s at the height of each change of speed.
  below(run.worst('speedMps', 60), 0.07);
});

test('a reading that breaks the filter is reported, and no NaN is published', () => {
  const trip = makeTrip({ drive: [{ speedMps: 15, inS: 40 }] });
  const run = navigate(trip, ({ sources }) =>
    tamper(sources.imu, trip, (sample, timeS) => (timeS === 20 ? { ...sample, accelMps2: [1e200, 0, 0] } : sample)),
  );
  assert.deepEqual([run.troubles[0], run.at(20).mode], ['broken-filter', 'lost']);
  JSON.stringify(
    run.rows.map(({ state }) => state),
    (key, value) => {
      assert.ok(typeof value !== 'number' || Number.isFinite(value), key);
      return value;
    },
  );
  below(run.worst('horizontalM', 25), 4);
});

test('a map without heights is followed, and the height comes from the satellites', () => {
  const run = navigate(makeTrip({ map: { accuracyM: 0.5, spacingM: 20, heights: false } }));
  below(run.worst('horizontalM', 20), 2.5);
  below(run.worst('heightM', 20), 5);
  below(run.worst('pitchDeg', 60), 0.3);
  assert.ok(run.between(1).every(({ state }) => state.track));
});

test('the estimator is deterministic, and asking for states does not change it', () => {
  const trip = makeTrip({ drive: [{ speedMps: 15, inS: 30 }] });
  const { sources, estimator: options } = simulatedVehicle(trip);
  const samples = [...sources.gnss.samples, ...sources.imu.samples].sort((a, b) => a.gpsTime - b.gpsTime);
  const [asked, unasked] = [new Estimator(options), new Estimator(options)];
  for (const sample of samples) {
    asked.push(sample);
    asked.stateAt(sample.gpsTime);
    unasked.push(sample);
  }
  const end = trip.startTime + 30;
  assert.equal(asked.stateAt(end).mode, 'fused');
  assert.deepEqual(asked.stateAt(end), unasked.stateAt(end));
  assert.throws(() => asked.stateAt(end - 5), /cannot go back/);
});
