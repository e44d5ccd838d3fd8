#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf, printable } from '../input/errors.js';
import { VERSION } from '../input/package.js';
import type { DashboardFlags } from './dashboard.js';
import type { DemoFlags } from './demo.js';
import type { DoctorFlags } from './doctor.js';
import type { EmulateFlags } from './emulate.js';
import type { Span } from './outages.js';
import type { ReplayFlags } from './replay.js';
import type { ReportFlags } from './report.js';
import type { RunFlags } from './run.js';
import type { SimulateFlags } from './simulate.js';
import type { TrackFlags } from './track.js';

const FAILED = 1;
const BAD_INPUT = 2;

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError('It must be a port, from 0 to 65535.');
  return Number(text);
}

const numberFrom =
  (min: number, max: number) =>
  (text: string): number => {
    if (!(Number(text) >= min && Number(text) <= max))
      throw new InvalidArgumentError(`It must be a number from ${min} to ${max}.`);
    return Number(text);
  };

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
  .description('the daemon on a simulated locomotive, with its own broker and dashboard')
  .option('--mqtt-port <port>', 'for the broker (default: 1883, or any free port if that is taken)', parsePort)
  .option('--http-port <port>', 'for the dashboard (default: 8080, or any free port if that is taken)', parsePort)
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
  .option('--seconds <n>', 'how long to wait for satellites and ephemerides', numberFrom(1, 3600), 60)
  .action(async (flags: DoctorFlags) => (await import('./doctor.js')).doctor(flags));

program
  .command('dashboard')
  .description('a live page for every locomotive on a broker')
  .requiredOption('--broker <url>', 'such as mqtt://127.0.0.1:1883')
  .option('--track <file>', 'the track database, or any map that can be imported')
  .option('--http-port <port>', 'for the page', parsePort, 8080)
  .option('--listen <address>', 'beyond loopback, it needs --password-file (default: 127.0.0.1)')
  .option('--username <name>', 'that viewers must give', 'depot')
  .option('--password-file <file>', 'holds the password that viewers must give')
  .option('--broker-username <name>', 'for the broker')
  .option('--broker-password-file <file>', 'holds the password for the broker')
  .option('--ca-file <file>', "the authority that signed the broker's certificate")
  .option('--cert-file <file>', 'a certificate to show the broker')
  .option('--key-file <file>', "that certificate's key")
  .option('--tiles <url>', 'a background map, such as https://tiles.example.org/{z}/{x}/{y}.png')
  .option('--tiles-credit <text>', 'whom that map must credit')
  .action(async (flags: DashboardFlags) => (await import('./dashboard.js')).dashboard(flags));

program
  .command('report')
  .description('a trip as one self-contained page, or as CSV, GeoJSON or GPX')
  .argument('<states>', 'state messages, one a line, as replay writes them')
  .requiredOption(
    '--out <file>',
    'its extension chooses the format: .html, .csv, .geojson or .gpx; may be repeated',
    (path, earlier: string[] = []) => [...earlier, path],
  )
  .option('--truth <file>', 'a CSV table of gps_time, lat and lon, to show the errors against their bounds')
  .option('--track <file>', 'a track database or map, to draw under the route')
  .action(async (states: string, flags: ReportFlags) => (await import('./report.js')).report(states, flags));

program
  .command('bench')
  .description("measure the estimator's cost on this machine")
  .action(async () => (await import('./bench.js')).bench());

const track = program.command('track').description('build and inspect a track database');
const trackCommand = (name: string, description: string): Command =>
  track
    .command(name)
    .description(description)
    .argument('<file>', 'a track database, GeoJSON, OpenStreetMap XML or JSON, LandXML, or a CSV table')
    .option('--accuracy <metres>', "one sigma of the map's error across the track (default: 1)", numberFrom(0.001, 50))
    .option(
      '--crs <system>',
      "an EPSG code, a proj string or a .prj file (default: the file's own, or a .prj beside it)",
    )
    .addOption(
      new Option(
        '--heights <datum>',
        'what the heights are above (default: sea-level in a projected system, else ellipsoid)',
      ).choices(['ellipsoid', 'sea-level', 'none']),
    )
    .option('--posts <file>', 'a CSV table of kilometre posts: line, km, lat, lon');

trackCommand('import', 'fit and join a map, and write it as a track database')
  .requiredOption('--out <file>', 'the database to write')
  .action(async (file: string, flags: TrackFlags & { out: string }) =>
    (await import('./track.js')).importTrack(file, flags),
  );
trackCommand('info', "a map's lengths, switches and suspicious places")
  .option('--json', 'for programs')
  .action(async (file: string, flags: TrackFlags) => (await import('./track.js')).trackInfo(file, flags));
trackCommand('export', 'the fitted lines, switches and suspicious places, for a GIS')
  .requiredOption('--out <file>', 'the GeoJSON file to write')
  .action(async (file: string, flags: TrackFlags & { out: string }) =>
    (await import('./track.js')).exportTrack(file, flags),
  );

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
