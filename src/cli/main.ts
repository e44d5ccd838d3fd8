#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf, printable } from '../input/errors.js';
import type { DemoFlags } from './demo.js';
import type { DoctorFlags } from './doctor.js';
import type { EmulateFlags } from './emulate.js';
import type { Span } from './outages.js';
import { VERSION } from './package.js';
import type { ReplayFlags } from './replay.js';
import type { RunFlags } from './run.js';
import type { SimulateFlags } from './simulate.js';

const FAILED = 1;
const BAD_INPUT = 2;

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('It must be a port, from 0 to 65535.');
  return Number(text);
}

function parseSeconds(text: string): number {
  if (!(Number(text) >= 1 && Number(text) <= 3600)) throw new InvalidArgumentError('It must be from 1 to 3600.');
  return Number(text);
}

function collectSpan(text: string, earlier: Span[] = []): Span[] {
  const [fromS, toS] = /^\d+(\.\d+)?:\d+(\.\d+)?$/.test(text) ? text.split(':').map(Number) : [];
  if (!(fromS < toS))
    throw new InvalidArgumentError('It must be FROM:TO in seconds, with FROM the smaller, such as 100:160.');
  return [...earlier, [fromS, toS]];
}

const complain = (message: string): void => void process.stderr.write(`railnav: ${printable(message).trim()}\n`);

const program = new Command('railnav')
  .description('Train localiser: raw GNSS, an IMU and a track map in; position, speed and attitude out over MQTT.')
  .version(VERSION)
  .configureOutput({ outputError: (text) => complain(text.replace(/^error: /, '')) })
  .exitOverride();

// Each command's code is loaded when it is chosen, so a replay does not pay for an MQTT stack.
program
  .command('run')
  .description('the onboard daemon, on live devices or on files at their recorded pace')
  .requiredOption('--config <file>', 'the YAML configuration')
  .action(async (flags: RunFlags) => (await import('./run.js')).run(flags));

program
  .command('demo')
  .description('the daemon on a simulated locomotive, with a broker of its own')
  .option('--mqtt-port <port>', 'for the broker (default: 1883, or any free port if that is taken)', parsePort)
  .option('--http-port <port>', 'also serve the view as a web page', parsePort)
  .action(async (flags: DemoFlags) => (await import('./demo.js')).demo(flags));

program
  .command('replay')
  .description('a recording through the same estimator at full speed')
  .requiredOption('--config <file>', 'the YAML configuration')
  .requiredOption('--out <file>', 'where to write the states, one JSON message a line')
  .option(
    '--log <path>',
    "a recorder's folder, for its latest run, or any file of a run (default for devices: recorder.path)",
  )
  .addOption(
    new Option('--model <model>', 'free ignores the map (default: track, if there is a map)').choices([
      'track',
      'free',
    ]),
  )
  .option(
    '--drop-gnss <from:to>',
    'no satellites between these seconds from the first epoch; may be repeated',
    collectSpan,
  )
  .action(async (flags: ReplayFlags) => (await import('./replay.js')).replay(flags));

program
  .command('simulate')
  .description('write a simulated recording, with its truth and a configuration that replays it')
  .option('--scenario <file>', "the YAML scenario (default: the demo's)")
  .requiredOption('--out <folder>', 'a new or empty folder for the recording')
  .action(async (flags: SimulateFlags) => (await import('./simulate.js')).simulate(flags));

program
  .command('doctor')
  .description('check an installation: ports, gravity, satellites, map and broker')
  .requiredOption('--config <file>', 'the YAML configuration')
  .option('--seconds <n>', 'how long to wait for satellites and ephemerides', parseSeconds, 60)
  .action(async (flags: DoctorFlags) => (await import('./doctor.js')).doctor(flags));

const PORT_HELP = 'a TCP port on loopback (0: any), or OURS,THEIRS: the two ends of a serial cable';
program
  .command('emulate')
  .description('an IMU and a receiver on a simulated trip, speaking their real protocols, for a bench with no hardware')
  .requiredOption('--out <folder>', 'where to write the map and a configuration that connects to them')
  .option('--scenario <file>', "the YAML scenario (default: the demo's, for ever)")
  .addOption(new Option('--imu <device>', 'the IMU').choices(['stim300', 'xsens']).default('stim300'))
  .addOption(new Option('--gnss <device>', 'the receiver').choices(['ublox', 'nvs', 'nmea']).default('ublox'))
  .option('--imu-port <port>', PORT_HELP, '0')
  .option('--gnss-port <port>', PORT_HELP, '0')
  .action(async (flags: EmulateFlags) => (await import('./emulate.js')).emulate(flags));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  } else {
    complain(messageOf(error));
    process.exitCode = error instanceof InputError ? BAD_INPUT : FAILED;
  }
}
