import { distance } from '../geodesy/vector.js';
import type { CentreLine } from './centre-line.js';
import { fitLine } from './fit-line.js';
import { findJoints, stationsOfWay } from './joints.js';
import { Network, type Way } from './network.js';
import { type SourceLine, type Station, toStations } from './polyline.js';

/** How much of the neighbouring track takes part in a line's fit. */
const CONTEXT_M = 300;
const MAX_CONTEXT_LINES = 20;

class LinkedWay implements Way {
  readonly opposite: LinkedWay;
  next: Way[] = [];

  constructor(
    readonly id: string,
    readonly line: CentreLine,
    readonly direction: 1 | -1 = 1,
    opposite?: LinkedWay,
  ) {
    this.opposite = opposite ?? new LinkedWay(id, line, -1, this);
  }
}

/** The vertices of the straightest route onwards from the end of a way. */
function contextAfter(way: number, lines: Station[][], successors: number[][]): Station[] {
  const context: Station[] = [];
  let last = stationsOfWay(lines, way).at(-1);
  let lengthM = 0;
  let next = successors[way].at(0);
  for (let count = 0; next !== undefined && count < MAX_CONTEXT_LINES; next = successors[next].at(0), count++) {
    for (const station of stationsOfWay(lines, next).slice(1)) {
      const stepM = last ? distance(last.groundM, station.groundM) : 0;
      if (stepM === 0) continue;
      context.push(station);
      last = station;
      lengthM += stepM;
      if (lengthM >= CONTEXT_M) return context;
    }
  }
  return context;
}

/** Smooths lines to the stated accuracy and joins them where their ends meet. Heights count only if all lines have them. */
export function buildNetwork(sources: readonly SourceLine[], accuracyM: number): Network {
  const hasHeights = sources.every((source) => source.hasHeights);
  const lines = sources.map(({ vertices }) =>
    toStations(hasHeights ? vertices : vertices.map((vertex) => ({ ...vertex, heightM: 0 }))),
  );
  const successors = findJoints(lines, accuracyM);
  const forward = lines.map((stations, i) => {
    const line = fitLine(
      stations,
      contextAfter(2 * i + 1, lines, successors),
      contextAfter(2 * i, lines, successors),
      accuracyM,
    );
    return new LinkedWay(sources[i].id, line);
  });
  const ways = forward.flatMap((way) => [way, way.opposite]);
  ways.forEach((way, i) => {
    way.next = successors[i].map((next) => ways[next]);
  });
  return new Network(forward, accuracyM, hasHeights);
}
