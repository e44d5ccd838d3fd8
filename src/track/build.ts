import { distance } from '../geodesy/vector.js';
import { toEcef, toGeodetic } from '../geodesy/wgs84.js';
import type { CentreLine } from './centre-line.js';
import { fitLine } from './fit-line.js';
import { findJoints, oppositeWay, stationsOfWay } from './joints.js';
import { Network, type Way } from './network.js';
import { type SourceLine, type Station, toStations } from './polyline.js';

/** How much of the neighbouring track takes part in a line's fit. */
const CONTEXT_M = 300;
const MAX_CONTEXT_LINES = 20;
/** How much of the toe a diverging leg must follow exactly, and the shortest leg that is made to. */
const TANGENCY_M = 15;
const MIN_TURNOUT_M = 5;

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

/** Points along the start of a fitted way, from the joint outwards. */
function fittedStart(line: CentreLine, isReversed: boolean): Station[] {
  const reachM = Math.min(TANGENCY_M, line.lengthM);
  return [0, 1, 2, 3].map((i) => {
    const place = toGeodetic(line.at(isReversed ? line.lengthM - (i * reachM) / 3 : (i * reachM) / 3).positionM);
    return { groundM: toEcef({ ...place, heightM: 0 }), heightM: place.heightM, isExact: true };
  });
}

/**
 * Through routes are fitted first. The diverging leg of each switch is then fitted again, to leave the through
 * route along its tangent: fitted alone, it would smooth its curve back into the toe and meet it at an angle.
 */
function fitLines(lines: Station[][], successors: number[][], accuracyM: number): CentreLine[] {
  const contexts = successors.map((_, way) => contextAfter(way, lines, successors));
  const fits = lines.map((own, i) => fitLine(own, contexts[2 * i + 1], contexts[2 * i], accuracyM));
  const toeAfter = (way: number): Station[] | null => {
    const next = successors[way].at(0);
    const diverges = next !== undefined && successors[oppositeWay(next)][0] !== oppositeWay(way);
    return diverges ? fittedStart(fits[next >> 1], next % 2 === 1) : null;
  };
  return lines.map((own, i) => {
    const [before, after] = [toeAfter(2 * i + 1), toeAfter(2 * i)];
    if ((!before && !after) || fits[i].lengthM < MIN_TURNOUT_M) return fits[i];
    const joined = [before?.[0] ?? own[0], ...own.slice(1, -1), after?.[0] ?? own[own.length - 1]];
    return fitLine(joined, before?.slice(1) ?? contexts[2 * i + 1], after?.slice(1) ?? contexts[2 * i], accuracyM);
  });
}

/** Smooths lines to the stated accuracy and joins them where their ends meet. Heights count only if all lines have them. */
export function buildNetwork(sources: readonly SourceLine[], accuracyM: number): Network {
  const hasHeights = sources.every((source) => source.hasHeights);
  const lines = sources.map(({ vertices }) =>
    toStations(hasHeights ? vertices : vertices.map((vertex) => ({ ...vertex, heightM: 0 }))),
  );
  const successors = findJoints(lines, accuracyM);
  const forward = fitLines(lines, successors, accuracyM).map((line, i) => new LinkedWay(sources[i].id, line));
  const ways = forward.flatMap((way) => [way, way.opposite]);
  ways.forEach((way, i) => {
    way.next = successors[i].map((next) => ways[next]);
  });
  return new Network(forward, accuracyM, hasHeights);
}
