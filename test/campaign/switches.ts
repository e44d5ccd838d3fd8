/** Seeded passages of a facing switch, for docs/results.md: `npm run campaign:switches -- [passages] [map]`. */

import { randomLcg } from 'd3-random';
import { quantile } from '../support/checks.js';
import { makeTrip, navigate } from '../support/trip.js';
import { MAPS } from './random-trip.js';

/** The crossing's angle as one in so many, and the radius that goes with it. */
const TURNOUTS = [
  [9, 190],
  [9, 300],
  [12, 500],
  [14, 760],
  [18, 1200],
];
const SPACING_M = 4.5;
const RUN_UP_S = 40;
export const DECISION_M = 100;

/** One passage. The leg swings back to run beside the through line, where satellites alone could not tell them apart. */
export function passage(seed, map = {}) {
  const random = randomLcg(seed * 7919);
  const pick = (options) => options[Math.floor(random() * options.length)];
  const [slope, radiusM] = pick(TURNOUTS);
  const [side, taken, facing, isDark] = [
    pick([1, -1]),
    pick(['through', 'leg']),
    pick(['ahead', 'back']),
    pick([true, false]),
  ];
  const speedMps = 40 ** random();
  const arcM = radiusM * Math.atan(1 / slope);
  const bend = (sign) => ({ lengthM: arcM, radiusM: sign * side * radiusM, transitionM: 1 });
  const between = { lengthM: Math.max(1, slope * SPACING_M - arcM), transitionM: 1 };
  const toeM = 30 + speedMps * RUN_UP_S;
  const lines = [
    { id: 'toe', elements: [{ lengthM: toeM }] },
    { id: 'through', after: 'toe', elements: [{ lengthM: 600 }] },
    { id: 'leg', after: 'toe', elements: [bend(1), between, bend(-1), { lengthM: 500, transitionM: 1 }] },
  ];
  const trip = makeTrip({
    seed,
    origin: { latDeg: 130 * random() - 60, lonDeg: 360 * random() - 180, azimuthDeg: 360 * random() },
    lines,
    map,
    route: ['toe', taken],
    shadows: isDark ? [{ fromM: toeM - 10 * speedMps, toM: toeM + 600 }] : [],
    vehicle: { startM: 30, startSpeedMps: 0.6 * speedMps, facing },
    drive: [
      { speedMps, inS: RUN_UP_S / 2 },
      { speedMps, inS: 0.7 * RUN_UP_S + (DECISION_M + 30) / speedMps },
    ],
  });
  const run = navigate(trip);
  const after = run.rows.filter(({ truth }) => truth.distanceM > toeM);
  const lastWrong = after.findLast(({ state }) => state.track?.id !== taken);
  const firstCertain = after.find(({ state }) => state.track?.certain);
  const pastM = (row) => (row ? row.truth.distanceM - toeM : null);
  return {
    what: `seed ${seed}: 1:${slope}, ${speedMps.toFixed(1)} m/s, ${taken}, facing ${facing}${isDark ? ', no satellites' : ''}`,
    isDark,
    rightAfterM: pastM(lastWrong) ?? 0,
    certainAfterM: pastM(firstCertain) ?? Number.POSITIVE_INFINITY,
    wrongButCertain: run.wrongButCertain.length,
    outsideBounds: run.outsideBounds.length,
  };
}

if (import.meta.url.endsWith(process.argv[1])) {
  const [count = 600, map] = process.argv.slice(2);
  const all = Array.from({ length: Number(count) }, (_, i) => passage(i + 1, MAPS[map]));
  const metres = (values, share) => Math.round(quantile(values, share));
  const row = (passages) => ({
    passages: passages.length,
    [`right within ${DECISION_M} m`]: passages.filter(({ rightAfterM }) => rightAfterM <= DECISION_M).length,
    'right after, worst m': metres(
      passages.map(({ rightAfterM }) => rightAfterM),
      1,
    ),
    'certain after, median m': metres(
      passages.map(({ certainAfterM }) => certainAfterM),
      0.5,
    ),
    'wrong while certain': passages.filter(({ wrongButCertain }) => wrongButCertain).length,
    'outside bounds': passages.filter(({ outsideBounds }) => outsideBounds).length,
  });
  console.table({
    satellites: row(all.filter(({ isDark }) => !isDark)),
    none: row(all.filter(({ isDark }) => isDark)),
  });
  for (const it of all)
    if (it.rightAfterM > DECISION_M || it.wrongButCertain || it.outsideBounds) console.log(JSON.stringify(it));
}
