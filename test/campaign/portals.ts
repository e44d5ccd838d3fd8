/** Tunnels that open into reflections, where the filter is too vague to judge them: `npm run campaign:portals -- [trips] [first seed]`. */

import { fileURLToPath } from 'node:url';
import { quantile } from '../support/checks.js';
import { makeTrip, navigate } from '../support/trip.js';
import { anywhere, dice, MAPS, reflectFrom } from './random-trip.js';

const SPEED_MPS = 20;
/** The vehicle is in the tunnel by then. */
const DARK_FROM_S = 75;

/** A straight tunnel of 30 to 130 s, and a minute beyond it. */
export function leaveTunnel(seed) {
  const draw = dice(seed);
  const darkS = draw.between(30, 130);
  const trip = makeTrip({
    seed,
    ...anywhere(seed, draw),
    lines: [{ id: 'line', elements: [{ lengthM: 9000 }] }],
    map: draw.pick(Object.values(MAPS)),
    imu: { rateHz: 20 },
    shadows: [{ fromM: 900, toM: 900 + SPEED_MPS * darkS }],
    drive: [
      { speedMps: 0, inS: 5 },
      { speedMps: SPEED_MPS, inS: 30 },
      { speedMps: SPEED_MPS, inS: 85 + darkS },
    ],
  });
  const run = navigate(trip, (options) => {
    options.rateHz = 1;
    reflectFrom(DARK_FROM_S, trip, options.sources.gnss);
  });
  const beyond = run.between(DARK_FROM_S).filter(({ state }) => state.mode === 'fused');
  return {
    seed,
    worstM: Math.max(...beyond.map(({ alongM }) => Math.abs(alongM))),
    boundUsed: Math.max(...run.rows.map(({ boundUsed = 0 }) => boundUsed)),
    isOverruled: run.troubles.includes('overruled'),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [count = 400, first = 1] = process.argv.slice(2).map(Number);
  const trips = Array.from({ length: count }, (_, i) => leaveTunnel(first + i));
  const worstM = trips.map((trip) => trip.worstM);
  const [median, high] = [0.5, 0.95].map((share) => quantile(worstM, share).toFixed(1));
  console.log(`Worst error beyond the portal: ${median} m at the median, ${high} m at 95%.`);
  console.log(`Overruled in ${trips.filter(({ isOverruled }) => isOverruled).length} of ${count} trips.`);
  for (const { seed, boundUsed } of trips)
    if (boundUsed > 1) console.log(`Outside: seed ${seed}, ${boundUsed.toFixed(2)} of a bound`);
}
