/** The built daemon on a pretend clock, shuttling over the demo's railway for 72 hours: `72-hours.js BROKER FOLDER`. */
import { setImmediate as yieldToIo } from 'node:timers/promises';
import pino from 'pino';
import { simulatedVehicle } from '../../dist/src/cli/simulated-vehicle.js';
import { DEMO_SCENARIO } from '../../dist/src/input/package.js';
import { Recorder } from '../../dist/src/recorder/recorder.js';
import { StateKeeper } from '../../dist/src/recorder/stored-state.js';
import { Daemon } from '../../dist/src/service/daemon.js';
import { serveHealth } from '../../dist/src/service/http.js';
import { Playback } from '../../dist/src/service/tickers.js';
import { loadScenario } from '../../dist/src/sim/scenario.js';
import { Trip } from '../../dist/src/sim/trip.js';

const HOURS = 72;
const [url, folder] = process.argv.slice(2);
const scenario = loadScenario(DEMO_SCENARIO);
// A Friday. The slow sensors keep the run to a few minutes.
Object.assign(scenario, {
  startTime: '2025-06-13T09:40:00',
  imu: { ...scenario.imu, rateHz: 10 },
  gnss: { ...scenario.gnss, rateHz: 0.5 },
});
const trip = new Trip(scenario, true);
const ticker = new Playback({ ...simulatedVehicle(trip), rateHz: 1 });
const { pipeline } = ticker;
const recorder = new Recorder(pipeline, { path: `${folder}/logs`, maxBytes: 2e7, railnav: '', settings: {} });
const result = { memoryMB: {}, ticks: 0, positioned: 0, outsideBounds: 0, troubles: [] };
const [days, weeks] = [new Set(), new Set()];
const stop = new AbortController();

async function weigh(hour) {
  await recorder.flush();
  await recorder.flush();
  await yieldToIo();
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  result.memoryMB[hour] = { heap: (heapUsed + external) / 1e6, resident: rss / 1e6 };
}

let nowMs = 0;
const clock = {
  nowMs: () => nowMs,
  async sleep(ms) {
    nowMs += ms;
    const hour = nowMs / 3.6e6;
    await ([1, 12, HOURS].includes(hour) ? weigh(hour) : yieldToIo());
    if (hour >= HOURS) stop.abort();
  },
};

function tally({ state, events }) {
  const { line, offsetM } = trip.poseAt(state.gpsTime - trip.startTime);
  const { track, bounds } = state;
  result.ticks++;
  if (state.position) result.positioned++;
  if (track?.id === line ? Math.abs(track.offsetM - offsetM) > bounds.alongM : track?.certain) result.outsideBounds++;
  for (const { type, code } of events) if (type === 'reset' || type === 'fault') result.troubles.push(code);
  days.add(state.time.slice(0, 10));
  weeks.add(Math.floor(state.gpsTime / 604_800));
}

const daemon = new Daemon({ ticker, broker: { url }, version: '', log: pino({ enabled: false }), clock });
daemon.services.push(
  { onTick: tally, close: () => recorder.close() },
  new StateKeeper(pipeline, { path: `${folder}/state.json`, intervalS: 900 }, null, console.error),
  await serveHealth(0, undefined, 'soak', () => daemon.health()),
);
await daemon.run(stop.signal);
console.log(JSON.stringify({ ...result, days: days.size, weeks: weeks.size }));
