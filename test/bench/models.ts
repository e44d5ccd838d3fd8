/** The track model against the free model, on the same simulated data. */
import { estimatorTimer } from '../../src/cli/bench.js';
import { DEMO_SCENARIO } from '../../src/input/package.js';
import { tripFor } from '../../src/sim/loads.js';
import { loadScenario } from '../../src/sim/scenario.js';
import { Trip } from '../../src/sim/trip.js';
import { quantile } from '../support/checks.js';
import { navigate } from '../support/trip.js';

const SEEDS = 20;
const SETTLING_S = 40;
const TIMED = { imuHz: 100, gnssHz: 1, tracks: 1, outputHz: 10, seconds: 600, rounds: 15 };

export function modelAccuracy() {
  const scenario = loadScenario(DEMO_SCENARIO);
  const trips = Array.from({ length: SEEDS }, (_, i) => new Trip({ ...scenario, seed: i + 1 }));
  const rows = ['track', 'free'].flatMap((model) => {
    const runs = trips.map((trip) =>
      navigate(trip, ({ estimator }) => model === 'free' && Object.assign(estimator, { network: undefined })),
    );
    const errors = (name, mode) =>
      runs.flatMap((run) =>
        run.between(SETTLING_S).flatMap((row) => (row.state.mode === mode ? Math.abs(row[name]) : [])),
      );
    return Object.entries({
      'open sky, 95% m': quantile(errors('horizontalM', 'fused'), 0.95),
      'tunnel, 95% m': quantile(errors('horizontalM', 'inertial'), 0.95),
      'tunnel, worst m': quantile(errors('horizontalM', 'inertial'), 1),
      'heading, 95% °': quantile(errors('headingDeg', 'fused'), 0.95),
      'outside bounds': runs.flatMap((run) => run.outsideBounds).length,
    }).map(([name, value]) => [`${model}: ${name}`, value]);
  });
  return Object.fromEntries(rows);
}

export function modelCost() {
  const time = estimatorTimer(tripFor(TIMED, TIMED.seconds), TIMED.outputHz);
  const rounds = Array.from({ length: TIMED.rounds }, () => [time(), time({ network: undefined })]);
  const [track, free] = [0, 1].map(
    (i) =>
      (1e6 *
        quantile(
          rounds.map((round) => round[i]),
          0.5,
        )) /
      (TIMED.seconds * TIMED.imuHz),
  );
  return {
    'track, µs a sample': track,
    'free, µs a sample': free,
    ratio: quantile(
      rounds.map(([a, b]) => a / b),
      0.5,
    ),
  };
}
