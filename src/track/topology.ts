/** From a map's lines, and what else its file says, to edges and the ways between them. */
import { toEcef } from '../geodesy/wgs84.js';
import { cutIntoEdges, type SourceEdge } from './cuts.js';
import { canJoin, findJoints, reachFor, type Terminal, terminalsOf } from './joints.js';
import type { Station } from './polyline.js';
import type { LineEnd, Marker, SourceMap } from './source.js';

export interface Topology {
  /** Those of one line stand together, in its order. */
  edges: SourceEdge[];
  /** Where each way starts, and the ways that a train can take at its end, straightest first. */
  terminals: Terminal[];
  successors: number[][];
}

/** `lines` are the stations of the map's lines. Stated relations win; the geometry decides the rest. */
export function findTopology(
  { lines: sources, relations = [], markers = [], isPrecise }: SourceMap,
  lines: Station[][],
  accuracyM: number,
): Topology {
  const reach = reachFor(accuracyM, isPrecise);
  const placesOf = (kind: Marker['kind']) =>
    markers.filter((marker) => marker.kind === kind).map(({ place }) => toEcef({ ...place, heightM: 0 }));
  const [bufferStops, crossings] = [placesOf('buffer-stop'), placesOf('crossing')].map(
    (places) => new Set(places.map(String)),
  );
  const numbers = new Map(sources.map(({ id }, line) => [id, line]));
  const related = new Set(
    relations.flatMap(({ ends }) => ends.map(({ id, isLast }) => `${numbers.get(id)} ${isLast}`)),
  );
  const isStopped = ({ groundM }: Terminal): boolean => bufferStops.has(String(groundM));
  const edges = cutIntoEdges(
    lines,
    reach,
    (end) => isStopped(end) || related.has(`${end.line} ${end.isLast}`),
    placesOf('switch'),
  );

  const stations = edges.map((edge) => edge.stations);
  const terminals = terminalsOf(stations, reach);
  const lineEnds = lines.map(() => ({ first: -1, last: -1 }));
  const joined: [number, number][] = [];
  for (const [i, { line }] of edges.entries()) {
    if (lineEnds[line].first < 0) lineEnds[line].first = 2 * i;
    else joined.push([2 * i - 1, 2 * i]);
    lineEnds[line].last = 2 * i + 1;
  }
  const terminalOf = ({ id, isLast }: LineEnd): number => lineEnds[numbers.get(id) ?? 0][isLast ? 'last' : 'first'];
  const stated = new Set(relations.flatMap(({ ends }) => ends.map(terminalOf)));
  for (const { ends, isNavigable, isDisputed } of relations) {
    const [a, b] = ends.map(terminalOf);
    if (isNavigable && (!isDisputed || canJoin(terminals[a], terminals[b]))) joined.push([a, b]);
  }
  const successors = findJoints(stations, terminals, reach, {
    joined,
    isDecided: (a, b) => (stated.has(a) && stated.has(b)) || isStopped(terminals[a]) || isStopped(terminals[b]),
    isCrossing: ({ groundM }) => crossings.has(String(groundM)),
  });
  return { edges, terminals, successors };
}
