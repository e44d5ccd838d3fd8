import { RAD_PER_DEG } from '../geodesy/rotation.js';
import { distance } from '../geodesy/vector.js';
import { toEcef } from '../geodesy/wgs84.js';
import type { StateMessage } from '../mqtt/messages.js';
import type { Tick } from '../service/pipeline.js';
import { satelliteLimit } from '../sim/scenario.js';
import type { Pose, Trip } from '../sim/trip.js';

const STRIP_WIDTH = 72;
const EVENTS_SHOWN = 5;
const MODE_MEANINGS: Record<StateMessage['mode'], string> = {
  initialising: 'waiting for a first fix',
  fused: 'IMU and satellites',
  inertial: "no satellites: the IMU and the track's shape",
  satellite: 'satellites alone',
  coasting: 'no sensors',
  lost: 'no position',
};

/** What the demo shows a person: the estimate beside the truth, which only a simulation knows. */
export class DemoView {
  heading: string[] = [];
  private readonly events: string[] = [];
  private readonly strip: string[];
  private readonly cellM: number;
  private state: StateMessage | null = null;

  constructor(private readonly trip: Trip) {
    this.cellM = trip.routeLengthM / STRIP_WIDTH;
    this.strip = Array.from({ length: STRIP_WIDTH }, (_, cell) => this.symbol(cell));
  }

  /** Returns this tick's events as lines. */
  add({ state, events }: Tick): string[] {
    this.state = state;
    const lines = events.map(({ gpsTime, text }) => `${this.clock(gpsTime)}  ${text}`);
    this.events.push(...lines);
    this.events.splice(0, this.events.length - EVENTS_SHOWN);
    return lines;
  }

  /** For a log or a pipe. */
  line(): string {
    const { state } = this;
    if (!state) return '';
    const parts = [
      this.clock(state.gpsTime),
      state.mode.padEnd(8),
      speedText(state),
      trackText(state),
      errorText(state, this.truth(state)),
    ];
    return parts.join('  ');
  }

  /** For a terminal or a browser. */
  page(): string[] {
    const { state } = this;
    if (!state) return this.heading;
    const truth = this.truth(state);
    const { position, attitude } = state;
    const degrees = (value: number | null): string => (value === null ? 'unknown' : `${value.toFixed(2)}°`);
    return [
      ...this.heading,
      '',
      `  ${' '.repeat(Math.floor(truth.distanceM / this.cellM))}▼`,
      `  ${this.strip.join('')}`,
      '  ─ straight   ~ curve   Y switch   # tunnel',
      '',
      `  Time        ${this.clock(state.gpsTime).trim()}`,
      `  Mode        ${state.mode} (${MODE_MEANINGS[state.mode]})`,
      `  Satellites  ${state.satellites}`,
      `  Track       ${trackText(state)}`,
      `  Speed       ${speedText(state).trim()}, ${state.direction}`,
      `  Position    ${position ? `${position.latDeg.toFixed(6)}°, ${position.lonDeg.toFixed(6)}°, ${position.heightM?.toFixed(1)} m` : 'unknown'}`,
      `  Attitude    ${attitude ? `heading ${degrees(attitude.headingDeg)}, pitch ${degrees(attitude.pitchDeg)}, roll ${degrees(attitude.rollDeg)}` : 'unknown'}`,
      `  Accuracy    ${errorText(state, truth)}`,
      '',
      ...this.events.map((event) => `  ${event}`),
    ];
  }

  private truth({ gpsTime }: StateMessage): Pose {
    return this.trip.poseAt(this.elapsedS(gpsTime));
  }

  private elapsedS(gpsTime: number | null): number {
    return gpsTime === null ? 0 : gpsTime - this.trip.startTime;
  }

  private clock(gpsTime: number | null): string {
    return `${this.elapsedS(gpsTime).toFixed(0).padStart(4)} s`;
  }

  private symbol(cell: number): string {
    const { trip, cellM } = this;
    const { line, offsetM } = trip.locate((cell + 0.5) * cellM);
    const branches = trip.scenario.lines.filter(({ after }) => after === trip.locate(cell * cellM).line.id).length;
    if (branches > 1 && trip.locate(cell * cellM).line !== trip.locate((cell + 1) * cellM).line) return 'Y';
    if (satelliteLimit(trip.scenario, (cell + 0.5) * cellM) === 0) return '#';
    return line.bearingAt(offsetM).curvaturePerM === 0 ? '─' : '~';
  }
}

const speedText = ({ speedMps }: StateMessage): string =>
  speedMps === null ? 'unknown' : `${(3.6 * speedMps).toFixed(1).padStart(5)} km/h`;

function trackText({ track }: StateMessage): string {
  if (!track) return 'unknown';
  const odds = track.candidates.slice(0, 3).map(({ id, probability }) => `${id} ${(100 * probability).toFixed(2)}%`);
  return `${track.id} at ${track.offsetM.toFixed(1)} m, ${track.certain ? 'certain' : `not certain (${odds.join(', ')})`}`;
}

function errorText({ position, bounds }: StateMessage, { place }: Pose): string {
  if (!position || !bounds) return 'unknown';
  const errorM = distance(
    toEcef({ latRad: position.latDeg * RAD_PER_DEG, lonRad: position.lonDeg * RAD_PER_DEG, heightM: place.heightM }),
    toEcef(place),
  );
  return `true error ${errorM.toFixed(2)} m, bound ${bounds.horizontalM.toFixed(1)} m`;
}
