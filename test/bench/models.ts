/** The track model against the free model on the same simulated data, for docs/results.md: `npm run bench`. */
import { fileURLToPath } from 'node:url';
import { loadScenario } from '../../src/sim/scenario.js';
import { Trip } from '../../src/sim/trip.js';
import { navigate } from '../support/trip.js';
import { microsecondsPerSample } from './timing.js';

const SEEDS = 20;
const SETTLING_S = 40;
const scenario = loadScenario(fileURLToPath(new URL('../../config/demo-scenario.yaml', import.meta.url)));
const trips = Array.from({ length: SEEDS }, (_, i) => new Trip({ ...scenario, seed: i + 1 }));

const quantile = (values, share) =>
  Number(
    values
      .map(Math.abs)
      .sort((a, b) => a - b)
      [Math.ceil(share * values.length) - 1].toPrecision(2),
  );
const optionsFor = (model, options) => (model === 'free' ? { ...options, network: undefined } : options);

const table = ['track', 'free'].map((model) => {
  const runs = trips.map((trip) =>
    navigate(trip, (options) => Object.assign(options, { estimator: optionsFor(model, options.estimator) })),
  );
  const errors = (name, mode) =>
    runs.flatMap((run) => run.between(SETTLING_S).flatMap((row) => (row.state.mode === mode ? row[name] : [])));
  return {
    model,
    'open p95 m': quantile(errors('horizontalM', 'fused'), 0.95),
    'tunnel p95 m': quantile(errors('horizontalM', 'inertial'), 0.95),
    'tunnel max m': quantile(errors('horizontalM', 'inertial'), 1),
    'heading p95 °': quantile(errors('headingDeg', 'fused'), 0.95),
    'outside bounds': runs.flatMap((run) => run.outsideBounds).length,
    'wrong but certain': runs.flatMap((run) => run.wrongButCertain).length,
    'µs per IMU sample': quantile(
      trips.map((trip) => microsecondsPerSample(trip, optionsFor(model, {}))),
      0.5,
    ),
  };
});
console.table(table);
