/** The figures of docs/performance.md: `npm run bench -- [part...]`. All of it takes half an hour, and what the system tests need. */
import { HEAVY_LOAD, TYPICAL_LOAD } from '../../src/sim/loads.js';
import { runLive } from './live.js';
import { modelAccuracy, modelCost } from './models.js';
import { againstRtklib, tenTimesAsLong } from './replay.js';

const PARTS = {
  replay: againstRtklib,
  cost: modelCost,
  accuracy: modelAccuracy,
  length: tenTimesAsLong,
  live: () => runLive(TYPICAL_LOAD, 600),
  heavy: () => runLive(HEAVY_LOAD, 60),
  latency: () => runLive(TYPICAL_LOAD, 600, true),
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!wanted.every((name) => name in PARTS)) throw new Error(`the parts are: ${Object.keys(PARTS).join(', ')}`);
for (const name of wanted) {
  console.log(name);
  for (const [what, value] of Object.entries(await PARTS[name]()))
    console.log(`  ${what.padEnd(28)} ${Number(value.toPrecision(3))}`);
}
