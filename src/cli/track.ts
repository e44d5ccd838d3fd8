import { printable } from '../input/errors.js';
import { refuseToOverwrite, writeAtomically } from '../input/output-file.js';
import { DATABASE_VERSION, writeDatabase } from '../track/database.js';
import { exportGeoJson } from '../track/export.js';
import { loadTrackMap, type MapOptions, type TrackMap } from '../track/index.js';
import { inspect, type NetworkInfo } from '../track/inspect.js';
import { whereabouts } from '../track/whereabouts.js';

const MAX_LISTED_SUSPECTS = 50;

export interface TrackFlags extends Omit<MapOptions, 'accuracyM'> {
  accuracy?: number;
}

const warn = (message: string): void => void process.stderr.write(`railnav: warning: ${printable(message)}\n`);

function load(file: string, { accuracy, ...options }: TrackFlags, out?: string): TrackMap {
  if (out) refuseToOverwrite(out, options.posts ? [file, options.posts] : [file]);
  const map = loadTrackMap(file, { ...options, accuracyM: accuracy }, warn);
  const { doubt } = whereabouts(map.network);
  if (doubt) warn(`${file}: ${doubt}`);
  return map;
}

const count = (n: number, one: string, many = `${one}s`): string => `${n} ${n === 1 ? one : many}`;

function summary({ name, network, sha256 }: TrackMap, info: NetworkInfo): string[] {
  return [
    `Map          ${name}, at ${whereabouts(network).place}`,
    `Checksum     ${sha256}`,
    `Track        ${(info.lengthM / 1000).toFixed(3)} km, in ${count(info.lines, 'line')} and ${count(info.edges, 'edge')}`,
    `Topology     ${count(info.switches, 'switch', 'switches')}, ${count(info.deadEnds, 'dead end')}, ${count(info.parts, 'separate part')}`,
    `Accuracy     ${info.accuracyM} m, ${info.hasHeights ? 'with' : 'without'} heights`,
    ...info.railways.map(({ line, fromKm, toKm }) => `Kilometres   line ${line}, from ${fromKm} to ${toKm}`),
    `Suspicious   ${count(info.suspects.length, 'place')}`,
  ];
}

const text = (lines: string[]): string => `${lines.map(printable).join('\n')}\n`;

export function importTrack(file: string, { out, ...flags }: TrackFlags & { out: string }): void {
  const map = load(file, flags, out);
  const info = inspect(map.network);
  writeDatabase(out, map.name, map.network.data);
  const hint = info.suspects.length > 0 ? [`To list them: railnav track info ${out}`] : [];
  process.stderr.write(text([`Wrote ${out}.`, ...summary(map, info), ...hint]));
}

export function trackInfo(file: string, { json, ...flags }: TrackFlags & { json?: boolean }): void {
  const map = load(file, flags);
  const info = inspect(map.network);
  const { name, sha256 } = map;
  const listed = info.suspects
    .slice(0, MAX_LISTED_SUSPECTS)
    .map(
      ({ kind, id, offsetM, latDeg, lonDeg, text }) =>
        `  ${kind.padEnd(7)}${latDeg.toFixed(6)}, ${lonDeg.toFixed(6)}  ${JSON.stringify(id)} at ${offsetM} m ${text}`,
    );
  const rest = info.suspects.length - listed.length;
  process.stdout.write(
    json
      ? `${JSON.stringify({ name, sha256, format: DATABASE_VERSION, ...info }, null, 2)}\n`
      : text([
          ...summary(map, info),
          ...listed,
          ...(rest > 0 ? [`  and ${rest} more, which --json and 'track export' give`] : []),
        ]),
  );
}

export function exportTrack(file: string, { out, ...flags }: TrackFlags & { out: string }): void {
  const { network } = load(file, flags, out);
  writeAtomically(out, exportGeoJson(network, inspect(network).suspects));
}
