/** CSV files: centre lines by their vertices, segments of constant azimuth and slope, and kilometre posts. */
import { RAD_PER_DEG } from '../../geodesy/rotation.js';
import { distance } from '../../geodesy/vector.js';
import { curvatureRadii, type Geodetic, toEcef } from '../../geodesy/wgs84.js';
import { type Column, type CsvRow, hasColumns, readCsv } from '../../input/csv.js';
import { describeProblem, InputError, quote, type Warn } from '../../input/errors.js';
import { fileSize } from '../../input/file.js';
import type { Post, SourceMap } from '../source.js';
import { type Crs, GEOGRAPHIC, NO_CRS, outsideOf } from './crs.js';
import { LineCollector, MAX_ID_LENGTH, MAX_LINE_M, MAX_MAP_BYTES } from './lines.js';

const SEGMENT_STEP_M = 10;
/** A segment that starts further than this from the end of the one before begins another line. */
const MAX_SEGMENT_GAP_M = 2;
const MAX_POSTS = 500_000;

const number = (name: string, aliases: RegExp, max: number, unit: string, min = -max): Column => ({
  name,
  aliases,
  min,
  max,
  unit,
});
const optional = (column: Column): Column => ({ ...column, isOptional: true });
const text = (name: string, aliases: RegExp): Column => ({ ...number(name, aliases, 0, ''), isText: true });

const ID = optional(text('id', /^(track|track_id|line|line_id|name)$/));
const HEIGHT = optional(number('height', /^(z|h|alt|altitude|height)(_.*)?$/, 10_000, 'metres'));
/** Their ranges are checked by the coordinate system, which can say more about the cause. */
const LON_LAT = [
  number('lon', /^(lon|lng|long|longitude)(_.*)?$/, 1e9, 'degrees'),
  number('lat', /^(lat|latitude)(_.*)?$/, 1e9, 'degrees'),
];
const X_Y = [
  number('x', /^(x|east|easting)(_.*)?$/, 1e9, 'metres'),
  number('y', /^(y|north|northing)(_.*)?$/, 1e9, 'metres'),
];
const SEGMENT = [
  number('azimuth', /^(azimuth|bearing)(_deg)?$/, 360, 'degrees'),
  number('elevation', /^elevation(_angle)?(_deg)?$/, 30, 'degrees'),
  number('length', /^length(_m)?$/, MAX_LINE_M, 'metres', 0),
];

/** A table whose first two columns are a place. */
function* readPlaces(
  path: string,
  more: Column[],
  statedCrs: Crs | null,
  warn: Warn,
  isOptional = false,
): Generator<CsvRow & { place(heightM: number): Geodetic }> {
  if (fileSize(path) > MAX_MAP_BYTES)
    throw new InputError(path, null, `the file is larger than the limit of ${MAX_MAP_BYTES / 2 ** 20} MiB`);
  const hasXy = hasColumns(path, X_Y);
  const isProjected = hasXy && (!hasColumns(path, LON_LAT) || statedCrs?.isGeographic === false);
  if (isProjected && !statedCrs) throw new InputError(path, null, `${NO_CRS}; for degrees, give EPSG:4326`);
  const crs = statedCrs && (isProjected || statedCrs.isGeographic) ? statedCrs : GEOGRAPHIC;
  const coordinates = (isProjected ? X_Y : LON_LAT).map((column) => ({ ...column, mayBeEmpty: isOptional }));
  for (const row of readCsv(path, [...coordinates, ...more], warn)) {
    const [x, y] = row.values;
    const place = (heightM: number): Geodetic => {
      const found = crs.place(x, y, heightM || 0);
      if (!found) throw new InputError(path, row.line, outsideOf(crs, x, y));
      return found;
    };
    yield { ...row, place };
  }
}

interface Draft {
  id: string;
  line: number;
  vertices: Geodetic[];
  hasHeights: boolean;
}

function collect(path: string, drafts: Iterable<Draft>, warn: Warn): SourceMap['lines'] {
  const collector = new LineCollector(path, 'line', warn);
  for (const { id, vertices, hasHeights, line } of drafts)
    collector.add({ id, vertices, hasHeights }, (cause) => new InputError(path, line, cause));
  const lines = collector.finish();
  if (lines.length === 0) throw new InputError(path, null, 'there is no line with two vertices or more');
  return lines;
}

/** With a column of sequence numbers the rows may come in any order. Without one, each line's rows stand together. */
function readCentreLines(path: string, crs: Crs | null, warn: Warn): SourceMap {
  const sequence = optional(number('seq', /^(sequence|order|vertex_index)$/, 1e15, 'numbers'));
  const height = { ...HEIGHT, aliases: /^(z|h|alt|altitude|height|elevation|elev)(_.*)?$/ };
  const groups = new Map<
    string,
    { line: number; rows: { seq: number; line: number; vertex: Geodetic; hasHeight: boolean }[] }
  >();
  let lastId = '';
  for (const { values, texts, line, place } of readPlaces(path, [ID, height, sequence], crs, warn)) {
    const [, , , heightM, seq] = values;
    // Spreadsheets name a line only in its first row.
    const id = texts[2] || lastId || 'line-1';
    if (id !== lastId && groups.has(id) && Number.isNaN(seq))
      throw new InputError(
        path,
        line,
        `line ${quote(id)} has the same id as an earlier one; if it goes on here, number its rows in a column seq`,
      );
    const group = groups.get(id) ?? { line, rows: [] };
    groups.set(id, group);
    group.rows.push({ seq, line, vertex: place(heightM), hasHeight: !Number.isNaN(heightM) });
    lastId = id;
  }
  const drafts = [...groups].map(([id, { line, rows }]) => {
    rows.sort((a, b) => a.seq - b.seq || 0);
    const twin = rows.find(
      ({ seq, vertex }, i) => seq === rows[i - 1]?.seq && distance(toEcef(vertex), toEcef(rows[i - 1].vertex)) > 0,
    );
    if (twin)
      throw new InputError(
        path,
        twin.line,
        `line ${quote(id)} has seq ${twin.seq} twice; do two lines have the same id?`,
      );
    return {
      id,
      line,
      vertices: rows.map(({ vertex }) => vertex),
      hasHeights: rows.every(({ hasHeight }) => hasHeight),
    };
  });
  return { lines: collect(path, drafts, warn), heights: crs?.isGeographic === false ? 'sea-level' : 'ellipsoid' };
}

/** The points of a loxodrome after its start, by the midpoint rule. */
function loxodrome(start: Geodetic, azimuthRad: number, climbRad: number, lengthM: number): Geodetic[] {
  const steps = Math.ceil(lengthM / SEGMENT_STEP_M);
  const levelM = (lengthM / steps) * Math.cos(climbRad);
  const moved = (from: Geodetic, radiiAt: Geodetic, share: number): Geodetic => {
    const { northM, eastM } = curvatureRadii(radiiAt.latRad);
    return {
      latRad: from.latRad + (share * levelM * Math.cos(azimuthRad)) / (northM + radiiAt.heightM),
      lonRad:
        from.lonRad + (share * levelM * Math.sin(azimuthRad)) / ((eastM + radiiAt.heightM) * Math.cos(radiiAt.latRad)),
      heightM: from.heightM + share * levelM * Math.tan(climbRad),
    };
  };
  let place = start;
  return Array.from({ length: steps }, () => {
    place = moved(place, moved(place, place, 0.5), 1);
    return place;
  });
}

/** A segment with no start of its own goes on from the one before. */
function readSegments(path: string, crs: Crs | null, warn: Warn): SourceMap {
  const drafts: (Draft & { name: string; part: number })[] = [];
  let totalM = 0;
  for (const { values, texts, line, place } of readPlaces(path, [ID, HEIGHT, ...SEGMENT], crs, warn, true)) {
    const [x, y, , heightM, azimuthDeg, climbDeg, lengthM] = values;
    const last = drafts.at(-1);
    const end = last?.vertices.at(-1);
    const start = Number.isNaN(x + y) ? end : place(Number.isNaN(heightM) ? (end?.heightM ?? 0) : heightM);
    if (!start) throw new InputError(path, line, 'the first segment needs a start point');
    const name = texts[2] || last?.name || 'line-1';
    const gapM = end ? distance(toEcef(end), toEcef(start)) : 0;
    if (last?.name !== name || gapM > MAX_SEGMENT_GAP_M) {
      const part = last?.name === name ? last.part + 1 : 1;
      if (part > 1)
        warn(
          describeProblem(
            path,
            line,
            `this segment starts ${gapM.toFixed(1)} m from the end of the one before, and begins another line`,
          ),
        );
      const hasHeights = !Number.isNaN(heightM) || (last?.hasHeights ?? false);
      drafts.push({ id: part > 1 ? `${name}/${part}` : name, name, part, line, vertices: [], hasHeights });
    }
    totalM += lengthM;
    if (totalM > 20 * MAX_LINE_M)
      throw new InputError(path, line, `the segments pass the limit of ${MAX_LINE_M / 50} km`);
    const { vertices } = drafts[drafts.length - 1];
    vertices.splice(-1, 1, start);
    for (const vertex of loxodrome(start, azimuthDeg * RAD_PER_DEG, climbDeg * RAD_PER_DEG, lengthM))
      vertices.push(vertex);
  }
  return { lines: collect(path, drafts, warn), heights: crs?.isGeographic === false ? 'sea-level' : 'ellipsoid' };
}

export function readTrackTable(path: string, crs: Crs | null, warn: Warn): SourceMap {
  const [azimuth, , length] = SEGMENT;
  return hasColumns(path, [azimuth, length]) ? readSegments(path, crs, warn) : readCentreLines(path, crs, warn);
}

export function readPosts(path: string, crs: Crs | null, warn: Warn): Post[] {
  const columns = [text('line', /^(railway|route)$/), number('km', /^kilomet(re|er)$/, 100_000, 'kilometres')];
  const posts = new Map<string, Post>();
  for (const { values, texts, line: row, place } of readPlaces(path, columns, crs, warn)) {
    const [line, km] = [texts[2], values[3]];
    const fault = (cause: string): Error => new InputError(path, row, cause);
    if (!line || line.length > MAX_ID_LENGTH) throw fault(`line must be a name of 1 to ${MAX_ID_LENGTH} characters`);
    if (posts.has(`${km} ${line}`)) throw fault(`line ${quote(line)} has km ${km} twice`);
    if (posts.size === MAX_POSTS) throw fault(`there are more posts than the limit of ${MAX_POSTS}`);
    posts.set(`${km} ${line}`, { line, km, place: place(0) });
  }
  return [...posts.values()];
}
