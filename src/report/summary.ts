import { type Box, METRES_PER_DEG, type TrackDrawing } from '../track/drawing.js';
import type { Accuracy, Decision, Outage, Point, TripReport } from './model.js';
import { Points } from './points.js';
import type { TimedState } from './states.js';
import type { Judged, Miss } from './truth.js';

const MAX_ROWS = 2000;
const MAX_RIVALS = 6;
/** The map is drawn this far to each side of the route. */
const SURROUNDINGS_DEG = 500 / METRES_PER_DEG;

const larger = (a: number | null, b: number | null = null): number | null =>
  a === null || b === null ? (a ?? b) : Math.max(a, b);

/** A table that stops growing at its limit. Its last row is still there to be added to. */
class Table<Row> {
  readonly rows: Row[] = [];
  omitted = 0;
  open: Row | null = null;

  start(row: Row): Row {
    if (this.rows.length < MAX_ROWS) this.rows.push(row);
    else this.omitted++;
    this.open = row;
    return row;
  }
}

function noteOutage(outages: Table<Outage>, [{ mode, bounds }, misses]: Judged, atS: number, runM: number): void {
  if (mode !== 'inertial' && mode !== 'coasting' && mode !== 'lost') {
    outages.open = null;
    return;
  }
  const outage = outages.open ?? outages.start({ fromS: atS, toS: atS, runM: 0, worstBoundM: null, worstErrorM: null });
  outage.toS = atS;
  outage.runM += runM;
  outage.worstBoundM = larger(outage.worstBoundM, bounds?.alongM);
  for (const { alongM } of misses) outage.worstErrorM = larger(outage.worstErrorM, alongM);
}

/** While rivals are close the lead can change many times a second, and all of that is one decision. */
function noteDecision(decisions: Table<Decision>, { track, position }: TimedState, atS: number): void {
  if (!position) return;
  const { open } = decisions;
  const id = track?.id ?? null;
  const isSame =
    open &&
    (open.track === id ||
      (open.certainS === null &&
        id !== null &&
        open.track !== null &&
        track?.candidates.some((it) => it.id === open.track)));
  const decision = isSame ? open : decisions.start({ fromS: atS, track: id, certainS: null, rivals: [] });
  decision.track = id;
  if (decision.certainS !== null || !track) return;
  if (track.certain) decision.certainS = atS;
  const names = new Set([...decision.rivals, ...track.candidates.map((it) => it.id)]);
  decision.rivals = [...names].filter((name) => name !== id).slice(0, MAX_RIVALS);
}

/** Errors are counted in bins of 1%, so a trip of any length takes the same memory. */
class Errors {
  private readonly bins = new Map<number, number>();
  private readonly totals = { compared: 0, worstAlongM: 0, outsideBounds: 0, wrongButCertain: 0 };

  add({ alongM, boundUsed, isWrongButCertain }: Miss): void {
    const { bins, totals } = this;
    const bin = Math.ceil(100 * Math.log(Math.max(1e-4, alongM)));
    bins.set(bin, (bins.get(bin) ?? 0) + 1);
    totals.compared++;
    totals.worstAlongM = Math.max(totals.worstAlongM, alongM);
    totals.outsideBounds += Number(boundUsed > 1);
    totals.wrongButCertain += Number(isWrongButCertain);
  }

  get accuracy(): Accuracy | null {
    const { bins, totals } = this;
    let left = 0.95 * totals.compared;
    for (const [bin, count] of [...bins].sort(([a], [b]) => a - b)) {
      left -= count;
      if (left <= 0) return { ...totals, alongP95M: Math.min(totals.worstAlongM, Math.exp(bin / 100)) };
    }
    return null;
  }
}

function surroundings({ place }: Point): Box[] {
  if (!place) return [];
  const [latDeg, lonDeg] = place;
  const wideDeg = SURROUNDINGS_DEG / Math.cos((latDeg * Math.PI) / 180);
  return [[latDeg - SURROUNDINGS_DEG, lonDeg - wideDeg, latDeg + SURROUNDINGS_DEG, lonDeg + wideDeg]];
}

export function summarise(trip: Iterable<Judged>, drawing: TrackDrawing | null): TripReport {
  const [points, errors, outages, decisions] = [new Points(), new Errors(), new Table<Outage>(), new Table<Decision>()];
  const totals = { durationS: 0, runM: 0, topSpeedMps: 0, states: 0, certainStates: 0 };
  const modeStates: TripReport['modeStates'] = {};
  let first: TimedState | null = null;
  let counterM: number | null = null;
  for (const judged of trip) {
    const [state, misses] = judged;
    first ??= state;
    const atS = state.gpsTime - first.gpsTime;
    // The counter starts again with the daemon.
    const runM = Math.max(0, state.distanceRunM - (counterM ?? state.distanceRunM));
    counterM = state.distanceRunM;
    totals.durationS = atS;
    totals.runM += runM;
    totals.topSpeedMps = Math.max(totals.topSpeedMps, state.speedMps ?? 0);
    totals.states++;
    totals.certainStates += Number(state.track?.certain === true);
    modeStates[state.mode] = (modeStates[state.mode] ?? 0) + 1;
    for (const miss of misses) errors.add(miss);
    points.add(judged, atS);
    noteOutage(outages, judged, atS, runM);
    noteDecision(decisions, state, atS);
  }
  const { all } = points;
  return {
    vehicle: first?.vehicle ?? '',
    start: first?.time ?? '',
    ...totals,
    modeStates,
    accuracy: errors.accuracy,
    points: all,
    outages: outages.rows,
    decisions: decisions.rows,
    omitted: outages.omitted + decisions.omitted,
    track: drawing?.within(all.flatMap(surroundings), 0) ?? [],
  };
}
