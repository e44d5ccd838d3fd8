/** The city drive misses acceptance limits on speed, so the acceptance run cannot guard it. This holds all that it does reach. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { below } from '../support/checks.js';
import { replay } from '../support/processes.js';
import { sharedFile } from './reference.js';

const SPEED_LIMIT_MPS = 0.3;
const file = (name) => sharedFile(`data/recordings/car-tokyo/${name}`);

test('a real city drive stays on track within 5 m, and its speed is right wherever the wheels confirm the reference', async (t) => {
  const { readTruth, score } = await import(sharedFile('acceptance/score.mjs'));
  const { states } = replay(file('railnav.yaml'));
  const truth = readTruth(file('truth.csv'));
  const figures = score(states, truth, { skipS: 30 });
  assert.ok(figures.available >= 0.999 && figures.onTrack >= 0.95);
  below(figures['open.horizontal.p95'], 5);

  // The car's wheel speed, which railnav has not read, is scored as if it were railnav's answer.
  const wheels = readTruth(file('odometer.csv')).map(({ gps_time, speed }) => ({
    gpsTime: gps_time,
    speedMps: speed,
    position: states.at(-1).position,
  }));
  const scored = truth.filter(({ gps_time, speed }) => speed !== undefined && gps_time >= truth[0].gps_time + 30);
  const isOff = (series, row) =>
    score(
      series.filter(({ gpsTime }) => Math.abs(gpsTime - row.gps_time) < 1),
      [row],
    )['open.speed.max'] > SPEED_LIMIT_MPS;
  const disputed = scored.filter((row) => isOff(wheels, row));
  const confirmed = score(
    states,
    scored.filter((row) => !disputed.includes(row)),
  )['open.speed.p95'];
  below(confirmed, SPEED_LIMIT_MPS);
  t.diagnostic(
    `speed p95: ${figures['open.speed.p95']} against the whole reference, ${confirmed} where the wheels confirm it`,
  );
  t.diagnostic(`the wheels' own p95: ${score(wheels, scored)['open.speed.p95']}`);
  t.diagnostic(
    `of ${scored.length} reference speeds, ${disputed.filter((row) => isOff(states, row)).length} are over the limit from both`,
  );
});

for (const [config, limitM] of [
  ['railnav.yaml', 15],
  ['odometer.yaml', 6],
]) {
  test(`the same drive, with ${config} and two outages of a minute, keeps its place within the bounds`, async (t) => {
    const { readTruth, score } = await import(sharedFile('acceptance/score.mjs'));
    const { states } = replay(file(config), '--drop-gnss', '450:510', '--drop-gnss', '680:740');
    const places = readTruth(file('truth.csv')).map((row) => ({ ...row, speed: undefined }));
    const { outsideBounds, available } = score(states, places, { skipS: 30 });
    t.diagnostic(`outside the bounds, the reference's speed aside: ${outsideBounds}`);
    assert.ok(available >= 0.999);
    below(outsideBounds, 0.002);
    const isDark = ({ gps_time }) => states.find(({ gpsTime }) => gpsTime >= gps_time)?.mode === 'inertial';
    below(score(states, places.filter(isDark))['open.horizontal.max'], limitM);
  });
}
