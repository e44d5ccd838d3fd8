/** Whole processes: a replay against RTKLIB, and against a replay that is ten times as long. */
import { spawnSync } from 'node:child_process';
import { DEMO_SCENARIO } from '../../src/input/package.js';
import { loadScenario } from '../../src/sim/scenario.js';
import { Trip } from '../../src/sim/trip.js';
import { quantile } from '../support/checks.js';
import { scratchFile } from '../support/files.js';
import { BINARY } from '../support/processes.js';
import { record } from '../support/recording.js';
import { sharedFile } from '../system/reference.js';

const out = scratchFile('out', '');

function cost(...command) {
  // Extra certificates cost Node 50 ms at every start, and have nothing to do with a replay.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '\n%U %S %M', ...command], { encoding: 'utf8', env });
  if (status !== 0) throw new Error(`${command[0]} has failed (is Debian's time package installed?): ${stderr}`);
  const [userS, systemS, kB] = stderr.trimEnd().split('\n').at(-1).split(' ').map(Number);
  return { cpuS: userS + systemS, peakMB: kB / 1024 };
}

const replayCost = (config) => cost(process.execPath, BINARY, 'replay', '--config', config, '--out', out);

/** The medians of two things that are measured in turn. */
function sideBySide(rounds, ...measures) {
  const results = Array.from({ length: rounds }, () => measures.map((measure) => measure()));
  const median = (i, name) =>
    quantile(
      results.map((round) => round[i][name]),
      0.5,
    );
  return measures.map((_, i) => ({ cpuS: median(i, 'cpuS'), peakMB: median(i, 'peakMB') }));
}

export function againstRtklib() {
  const file = (name) => sharedFile(`data/recordings/sim-mainline/${name}`);
  const options = scratchFile(
    'rtklib.conf',
    'pos1-posmode=single\npos1-navsys=5\npos1-elmask=10\npos1-ionoopt=brdc\npos1-tropopt=saas\n',
  );
  const [own, theirs] = sideBySide(
    9,
    () => replayCost(file('railnav.yaml')),
    () => cost('rnx2rtkp', '-k', options, '-o', out, file('gnss.obs'), file('gnss.nav')),
  );
  return {
    'railnav, CPU s': own.cpuS,
    'rnx2rtkp, CPU s': theirs.cpuS,
    ratio: own.cpuS / theirs.cpuS,
    'railnav, peak MB': own.peakMB,
  };
}

export function tenTimesAsLong() {
  const scenario = loadScenario(DEMO_SCENARIO);
  const [short, long] = sideBySide(
    3,
    ...[5, 50].map((laps) => {
      const { config } = record(new Trip({ ...scenario, drive: Array(laps).fill(scenario.drive).flat() }));
      return () => replayCost(config);
    }),
  );
  return {
    '28 minutes, CPU s': short.cpuS,
    '4.7 hours, CPU s': long.cpuS,
    '28 minutes, peak MB': short.peakMB,
    '4.7 hours, peak MB': long.peakMB,
  };
}
