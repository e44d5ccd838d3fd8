import { statSync } from 'node:fs';
import { inputPaths, loadConfig } from '../config/load.js';
import { InputError, withFile } from '../input/errors.js';
import { OutputFile } from '../input/output-file.js';
import type { Sample } from '../samples.js';
import { Pipeline } from '../service/pipeline.js';
import { ReplaySummary } from './replay-summary.js';
import { pipelineOptions } from './wiring.js';

const PROGRESS_INTERVAL_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** Seconds from the first GNSS epoch. */
export type Span = readonly [fromS: number, toS: number];

export interface ReplayFlags {
  config: string;
  out: string;
  model?: 'track' | 'free';
  dropGnss?: Span[];
}

function* withOutages(samples: Iterable<Sample>, spans: readonly Span[]): Generator<Sample> {
  let firstEpoch: number | undefined;
  for (const sample of samples) {
    if (sample.kind === 'epoch') firstEpoch ??= sample.gpsTime;
    const elapsedS = sample.gpsTime - (firstEpoch ?? sample.gpsTime);
    const isDropped = sample.kind === 'epoch' && spans.some(([fromS, toS]) => elapsedS >= fromS && elapsedS <= toS);
    // As in a tunnel, the receiver goes on reporting, with nothing in view.
    yield isDropped ? { ...sample, observations: [] } : sample;
  }
}

function refuseToOverwrite(out: string, inputs: string[]): void {
  const identity = (path: string): string | undefined => {
    const stats = withFile(path, () => statSync(path, { throwIfNoEntry: false, bigint: true }));
    return stats && `${stats.dev}:${stats.ino}`;
  };
  const existing = identity(out);
  if (existing && inputs.some((input) => identity(input) === existing))
    throw new InputError(out, null, '--out would overwrite one of the inputs');
}

export function replay(flags: ReplayFlags): void {
  const startMs = performance.now();
  const { stderr } = process;
  const clearLine = stderr.isTTY ? CLEAR_LINE : '';
  const config = loadConfig(flags.config);
  if (flags.model === 'track' && !config.track)
    throw new InputError(flags.config, null, '--model track needs track.path');
  refuseToOverwrite(flags.out, [flags.config, ...inputPaths(config)]);

  const warn = (message: string): void => void stderr.write(`${clearLine}railnav: warning: ${message}\n`);
  const options = pipelineOptions(flags.model === 'free' ? { ...config, track: undefined } : config, warn);
  const { gnss } = options.sources;
  if (gnss && flags.dropGnss) gnss.samples = withOutages(gnss.samples, flags.dropGnss);
  // This reads the first sample of every source, so a missing file is found before an old output is lost.
  const pipeline = new Pipeline(options);

  const out = new OutputFile(flags.out);
  const summary = new ReplaySummary();
  let shownMs = startMs;
  try {
    for (let index = 0, tick = pipeline.tick(0); tick; tick = pipeline.tick(++index)) {
      out.write(`${JSON.stringify(tick.state)}\n`);
      summary.add(tick);
      if (stderr.isTTY && performance.now() - shownMs > PROGRESS_INTERVAL_MS) {
        shownMs = performance.now();
        stderr.write(`${CLEAR_LINE}${summary.progress()}`);
      }
    }
  } finally {
    stderr.write(clearLine);
    out.close();
  }
  stderr.write(`${summary.text(flags.out, (performance.now() - startMs) / 1000)}\n`);
}
