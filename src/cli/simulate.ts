import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, printable, withFile } from '../input/errors.js';
import { DEMO_SCENARIO } from '../input/package.js';
import { writeRecording } from '../sim/recording.js';
import { loadScenario } from '../sim/scenario.js';
import { Trip } from '../sim/trip.js';

export interface SimulateFlags {
  scenario?: string;
  out: string;
}

export function simulate({ scenario = DEMO_SCENARIO, out }: SimulateFlags): void {
  const trip = new Trip(loadScenario(scenario));
  withFile(out, () => mkdirSync(out, { recursive: true }));
  // The files have the names that real recordings have, and those cannot be made again.
  if (withFile(out, () => readdirSync(out)).length > 0)
    throw new InputError(out, null, 'the folder is not empty; choose a new one');
  writeRecording(trip, out);
  const next = `railnav replay --config ${join(out, 'railnav.yaml')} --out states.jsonl`;
  process.stderr.write(
    `Wrote ${trip.durationS} s of simulated data to ${printable(out)}. To replay it:\n  ${printable(next)}\n`,
  );
}
