/** Lays kilometre posts onto a network. */
import { dot, subtract } from '../geodesy/vector.js';
import { toEcef } from '../geodesy/wgs84.js';
import { quote } from '../input/errors.js';
import type { Network, TrackLine, TrackPlace, Way } from './network.js';
import type { Railway, Span } from './railway-index.js';
import { Route } from './route.js';
import type { Post } from './source.js';

/** How far a post may stand from its track, and how far to the side its kilometres reach, as in a station. */
const POST_REACH_M = 50;
const CORRIDOR_M = 100;
const MIN_PARALLEL = Math.cos(0.5);
const STEP_M = 20;
/** A span is split where its ends alone would put a place further out than this. */
const SPAN_TOLERANCE_M = 0.1;
/** A long kilometre may be much longer, but not without limit. */
const SLACK_M = 3000;
/** How far the last post's kilometre is counted on, along the straightest way. */
const LAST_KM_M = 1000;

interface Path {
  ways: Way[];
  startM: number;
  lengthM: number;
  end: TrackPlace;
}

/** The shortest way that a train can run from a place to any of some others. */
function shortestPath(starts: TrackPlace[], goals: TrackPlace[], limitM: number): Path | null {
  const open = starts.map(({ way, offsetM }) => ({ ways: [way], startM: offsetM, entryM: -way.distanceTo(offsetM) }));
  const seen = new Set<Way>();
  for (let next = open.pop(); next && next.entryM < limitM; next = open.sort((a, b) => b.entryM - a.entryM).pop()) {
    const { ways, startM, entryM } = next;
    const way = ways[ways.length - 1];
    if (seen.has(way)) continue;
    seen.add(way);
    const goal = goals.find(
      (place) => [way, way.opposite].includes(place.way) && entryM + way.distanceTo(place.offsetM) > 0,
    );
    if (goal)
      return { ways, startM, lengthM: entryM + way.distanceTo(goal.offsetM), end: { way, offsetM: goal.offsetM } };
    for (const onwards of way.next) open.push({ ways: [...ways, onwards], startM, entryM: entryM + way.lengthM });
  }
  return null;
}

/** From post to post, on the tracks nearest to them if those connect. */
function pathBetween(starts: TrackPlace[], goals: TrackPlace[], limitM: number): Path | null {
  for (const { way, offsetM } of starts) {
    const both = [way, way.opposite].map((each) => ({ way: each, offsetM }));
    const path = shortestPath(both, goals.slice(0, 1), limitM) ?? shortestPath(both, goals, limitM);
    if (path) return path;
  }
  return null;
}

/** A place on a track, abreast of a place on a railway. */
interface Sighting {
  railway: number;
  offsetM: number;
  alongM: number;
  sidewaysM: number;
  /** Whether the railway's distance rises with the track's offset. */
  sign: number;
}

class PostLayer {
  readonly sightings = new Map<TrackLine, Sighting[]>();

  constructor(
    private readonly network: Network,
    private readonly complain: (cause: string) => void,
  ) {}

  /** Returns each post's distance along the railway. */
  lay(railway: number, posts: Post[]): Railway['posts'] {
    const places = posts.map(({ place }) => this.network.near(toEcef(place), POST_REACH_M));
    const laid: [number, number][] = [];
    let alongM = 0;
    for (const [i, { line, km }] of posts.entries()) {
      laid.push([km, alongM]);
      if (i === posts.length - 1) break;
      const limitM = 1000 * (posts[i + 1].km - km) + SLACK_M;
      const path = pathBetween(places[i], places[i + 1], limitM);
      if (!path)
        this.complain(
          `no track leads from km ${km} to km ${posts[i + 1].km} of line ${quote(line)}, so that stretch has no kilometres`,
        );
      else this.sweep(railway, Route.along(path.ways, path.startM), alongM, path.lengthM);
      alongM += path?.lengthM ?? limitM;
      if (path && i === posts.length - 2)
        this.sweep(railway, Route.through(path.end.way, path.end.offsetM), alongM, LAST_KM_M);
    }
    return laid;
  }

  private sweep(railway: number, route: Route, startAlongM: number, lengthM: number): void {
    const steps = Math.ceil(lengthM / STEP_M);
    for (let i = 0; i < steps; i++) {
      const intoM = ((i + 0.5) * lengthM) / steps;
      const own = route.placeAt(intoM);
      if (own.way.line.overrunM(own.offsetM) > 0) return;
      const { positionM, tangent } = route.at(intoM);
      for (const { way, offsetM, distanceM } of this.network.near(positionM, CORRIDOR_M)) {
        const there = way.line.at(offsetM);
        const cosine = dot(there.tangent, tangent);
        if (Math.abs(cosine) < MIN_PARALLEL) continue;
        const sightings = this.sightings.get(way.source) ?? [];
        this.sightings.set(way.source, sightings);
        const alongM = startAlongM + intoM + dot(subtract(there.positionM, positionM), tangent);
        sightings.push({ railway, offsetM, alongM, sidewaysM: distanceM, sign: Math.sign(cosine) });
      }
    }
  }
}

/** Where two railways run side by side, a track belongs to the nearer. */
function nearestOnly(sightings: Sighting[]): Sighting[] {
  sightings.sort((a, b) => a.offsetM - b.offsetM);
  return sightings.filter((it, i) =>
    sightings
      .slice(Math.max(0, i - 8), i + 8)
      .every(
        (other) =>
          Math.abs(other.offsetM - it.offsetM) > STEP_M ||
          (other.railway === it.railway && Math.abs(other.alongM - it.alongM) < 3 * STEP_M) ||
          other.sidewaysM > it.sidewaysM ||
          (other.sidewaysM === it.sidewaysM && other.railway > it.railway),
      ),
  );
}

/** Joins a track's sightings into as few spans as keep to the tolerance, and lets each run reach a step beyond its ends. */
function* spansOf(track: number, sightings: Sighting[]): Generator<[railway: number, span: Span]> {
  const follows = (a?: Sighting, b?: Sighting): boolean =>
    Boolean(a && b && a.railway === b.railway && Math.abs(b.alongM - a.alongM) + b.offsetM - a.offsetM < 5 * STEP_M);
  const between = (a: Sighting, b: Sighting, offsetM: number): number =>
    a.alongM + ((b.alongM - a.alongM) * (offsetM - a.offsetM)) / (b.offsetM - a.offsetM);
  for (let first = 0; first < sightings.length; ) {
    const from = sightings[first];
    if (!follows(sightings[first - 1], from))
      yield [from.railway, [track, from.offsetM - STEP_M, from.offsetM, from.alongM - from.sign * STEP_M, from.alongM]];
    let last = first;
    const fits = (to: Sighting): boolean =>
      sightings
        .slice(first + 1, last + 1)
        .every(({ offsetM, alongM }) => Math.abs(between(from, to, offsetM) - alongM) <= SPAN_TOLERANCE_M);
    while (follows(sightings[last], sightings[last + 1]) && last - first < 100 && fits(sightings[last + 1])) last++;
    const to = sightings[last];
    if (last === first)
      yield [to.railway, [track, to.offsetM, to.offsetM + STEP_M, to.alongM, to.alongM + to.sign * STEP_M]];
    else if (to.offsetM > from.offsetM) yield [to.railway, [track, from.offsetM, to.offsetM, from.alongM, to.alongM]];
    first = Math.max(first + 1, last);
  }
}

/** `complain` hears of each pair of posts that no track connects. */
export function layPosts(network: Network, posts: readonly Post[], complain: (cause: string) => void): Railway[] {
  const layer = new PostLayer(network, complain);
  const railways = [...new Set(posts.map(({ line }) => line))].map((name, i) => {
    const own = posts.filter(({ line }) => line === name).sort((a, b) => a.km - b.km);
    if (own.length < 2)
      complain(`line ${quote(name)} has only one post, which does not show which way its kilometres run`);
    return { name, posts: layer.lay(i, own), spans: [] as Span[] };
  });
  for (const [track, source] of network.data.lines.entries())
    for (const [railway, span] of spansOf(track, nearestOnly(layer.sightings.get(source) ?? [])))
      railways[railway].spans.push(span);
  return railways;
}
