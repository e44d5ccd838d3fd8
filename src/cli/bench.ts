/** The estimator's cost on this machine, on simulated data that is made beforehand. */
import { cpus } from 'node:os';
import { Estimator, type EstimatorOptions } from '../estimator/estimator.js';
import { printable } from '../input/errors.js';
import { HEAVY_LOAD, type Load, TYPICAL_LOAD, tripFor } from '../sim/loads.js';
import type { Trip } from '../sim/trip.js';
import { simulatedVehicle } from './simulated-vehicle.js';

const TRIP_S = 60;
const ROUNDS = 3;
/** Ports, decoding and MQTT come on top. */
const MAX_SHARE = 0.25;

/** Gives a function that runs the estimator through a trip, and returns the seconds that it took. */
export function estimatorTimer(trip: Trip, outputHz: number): (changes?: EstimatorOptions) => number {
  const { sources, estimator: options } = simulatedVehicle(trip);
  const samples = [sources.gnss, sources.imu]
    .flatMap((source) => [...(source?.samples ?? [])])
    .sort((a, b) => a.gpsTime - b.gpsTime);
  return (changes) => {
    const estimator = new Estimator({ ...options, ...changes });
    const startMs = performance.now();
    let ticks = 0;
    for (const sample of samples) {
      for (; trip.startTime + ticks / outputHz < sample.gpsTime; ticks++)
        estimator.stateAt(trip.startTime + ticks / outputHz);
      estimator.push(sample);
    }
    return (performance.now() - startMs) / 1000;
  };
}

function measure(name: string, load: Load): void {
  const { imuHz, gnssHz, outputHz, tracks } = load;
  const time = estimatorTimer(tripFor(load, TRIP_S), outputHz);
  // The first rounds also compile the code.
  const share = Math.min(...Array.from({ length: ROUNDS }, () => time())) / TRIP_S;
  process.stdout.write(`${name}: IMU ${imuHz} Hz, receiver ${gnssHz} Hz, output ${outputHz} Hz, ${tracks} ${tracks > 1 ? 'hypotheses' : 'hypothesis'}
  ${(100 * share).toFixed(2)}% of a core, ${((1e6 * share) / imuHz).toFixed(1)} µs an IMU sample: ${share < MAX_SHARE ? 'room to spare' : 'too much; lower the rates'}\n`);
}

export function bench(): void {
  process.stdout.write(
    `The estimator alone, on ${printable(cpus()[0]?.model ?? 'this processor')} (${process.arch}), Node ${process.versions.node}\n`,
  );
  measure('Typical', TYPICAL_LOAD);
  measure('Heavy', HEAVY_LOAD);
}
