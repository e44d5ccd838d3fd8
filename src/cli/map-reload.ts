/** Takes up a new map on SIGHUP. It is read, and fitted if need be, in a thread of its own. */
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import type { Config } from '../config/schema.js';
import { messageOf, type Warn } from '../input/errors.js';
import type { Service } from '../service/daemon.js';
import type { Pipeline } from '../service/pipeline.js';
import { decodeDatabase, encodeDatabase } from '../track/database.js';
import { loadTrackMap } from '../track/index.js';
import { Network } from '../track/network.js';
import { describeMap } from './wiring.js';

type Track = NonNullable<Config['track']>;
type Answer = { warnings: string[] } & ({ failure: string } | { sha256: string; bytes: Uint8Array });

function prepare(track: Track): void {
  const warnings: string[] = [];
  try {
    const { name, sha256, network } = loadTrackMap(track.path, track, (warning) => warnings.push(warning));
    const bytes = new Uint8Array(Buffer.concat(encodeDatabase(name, network.data).parts));
    parentPort?.postMessage({ warnings, sha256, bytes } satisfies Answer, [bytes.buffer]);
  } catch (error) {
    parentPort?.postMessage({ warnings, failure: messageOf(error) } satisfies Answer);
  }
}

if (!isMainThread) prepare(workerData);

export function mapReloader(track: Track | undefined, pipeline: Pipeline, warn: Warn): Service {
  let worker: Worker | null = null;
  let isAskedAgain = false;
  const reload = async (): Promise<void> => {
    isAskedAgain = worker !== null;
    if (!track || worker) return;
    worker = new Worker(new URL(import.meta.url), { workerData: track });
    const [answer]: Answer[] = await once(worker, 'message').catch((error) => [
      { warnings: [], failure: messageOf(error) },
    ]);
    worker = null;
    answer.warnings.forEach(warn);
    if ('failure' in answer) {
      pipeline.announce({
        type: 'fault',
        code: 'map-refused',
        text: `The new map is refused, and the old one stays in use: ${answer.failure}`,
      });
    } else if (answer.sha256 !== pipeline.options.map?.sha256) {
      const { name, data } = decodeDatabase(Buffer.from(answer.bytes.buffer), track.path);
      const network = new Network(data);
      pipeline.changeMap(describeMap({ name, sha256: answer.sha256, network }), network);
    }
    if (isAskedAgain) await reload();
  };
  process.on('SIGHUP', reload);
  return { close: () => worker?.terminate() };
}
