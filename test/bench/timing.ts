import { simulatedVehicle } from '../../src/cli/simulated-vehicle.js';
import { Estimator } from '../../src/index.js';

/** The estimator alone, with ten states a second asked of it. `changes` are to its options. */
export function microsecondsPerSample(trip, changes) {
  const { sources, estimator: options } = simulatedVehicle(trip);
  const imu = [...sources.imu.samples];
  const samples = [...sources.gnss.samples, ...imu].sort((a, b) => a.gpsTime - b.gpsTime);
  const estimator = new Estimator({ ...options, ...changes });
  const startMs = performance.now();
  samples.forEach((sample, i) => {
    estimator.push(sample);
    if (i % 10 === 0) estimator.stateAt(sample.gpsTime);
  });
  return (1000 * (performance.now() - startMs)) / imu.length;
}
