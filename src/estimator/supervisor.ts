import type { PointFix } from '../gnss/point-fix.js';
import { countUsed } from './aids/aid.js';
import { Bank, MAX_HYPOTHESES } from './bank.js';
import type { Epoch } from './epochs.js';
import type { Filter } from './filter.js';
import { doubtGyros, readsGravity, setImuAside, takeUpImu } from './handover/imu.js';
import { moveToFix, startAtFix } from './handover/start.js';
import { joinTracks, leaveTrack } from './handover/track.js';
import type { Increment } from './imu-history.js';
import { resetReceiver } from './models/receiver.js';
import type { TrackModel } from './models/track.js';
import type { Setup } from './setup.js';
import type { EstimatorEvent } from './state.js';
import { step } from './step.js';
import { type Verdict, Witness } from './witness.js';

/** A veer of this much, on top of three sigma of the map, means that the vehicle is not on the track. */
const MAX_VEER_M = 2;
/** A track is joined when it fits to within this share of the gate, for this many seconds in a row. */
const JOIN_TEST_RATIO = 0.8;
const JOIN_CHECKS = 3;
const JOIN_INTERVAL_S = 0.9;
/** A track is not certain until it has fitted for this long. */
const PROBATION_S = 5;
const RESEARCH_INTERVAL_S = 30;
const WRONG_DATUM_M = 8;
const MAX_UNCHECKED_FIXES = 5;
/** A gentle start takes this long to show in the Doppler, and until then must not be taken for rest again. */
const DEPARTURE_S = 5;
/** Over less than this, vibration can hide gravity. */
const MIN_GRAVITY_WINDOW_S = 0.04;

/** How far past a dead end a hypothesis has run, beyond what its uncertainty explains. */
function overrunM({ track }: Filter): number {
  if (!track) return 0;
  const { way, offsetM } = track.route.placeAt(track.distanceM);
  return way.line.overrunM(offsetM) - 3 * Math.hypot(track.distanceSigmaM, track.network.accuracyM);
}

/** Decides which models run: when to start, to take up the IMU, to join or leave the track, and to begin again. */
export class Supervisor {
  readonly bank = new Bank();
  private readonly witness = new Witness();
  private time = 0;
  private epochKind: Epoch['kind'] = 'raw';
  private uncheckedFixes = 0;
  private imuSetAsideAt = 0;
  private joinedAt = 0;
  private joinCheckedAt = 0;
  private goodJoinChecks = 0;
  private imuIsImplausible = false;
  private hasWrongDatum = false;

  constructor(
    private readonly setup: Setup,
    private readonly onEvent: (event: EstimatorEvent) => void,
  ) {}

  get doubtsTrack(): boolean {
    return this.witness.hasDoubts || this.bank.hasOverflowed || this.time - this.joinedAt < PROBATION_S;
  }

  /** Advances to `gpsTime`. `increment` is null if the IMU does not cover the step. */
  advance(gpsTime: number, durationS: number, increment: Increment | null): void {
    const { bank } = this;
    this.time = gpsTime;
    if (!bank.best) return;
    // An attitude without a heading lasts only as long as the vehicle stands.
    const cannotFollow = ({ strapdown, oriented, standstill }: Filter): boolean =>
      strapdown !== null && !(increment && (oriented || standstill.active));
    if (bank.filters.some(cannotFollow)) {
      bank.replaceEach((filter) => [setImuAside(filter)]);
      this.imuSetAsideAt = gpsTime;
    }
    for (const filter of bank.filters) step(filter, durationS, increment);
    bank.branch();
    this.checkAlive();
  }

  /** Fuses an epoch at the current time. Returns how many satellites, or coordinates of a fix, were of use. */
  fuse(epoch: Epoch): number {
    const { bank } = this;
    const { fix } = epoch;
    // Raw ranges and a receiver's fixes keep their slow errors in the same states.
    if (epoch.kind !== this.epochKind) for (const { kalman, layout } of bank.filters) resetReceiver(kalman, layout);
    this.epochKind = epoch.kind;
    if (fix && !bank.best) this.startAt(fix);
    if (!bank.best) return 0;
    let result = bank.fuse(epoch);
    const verdict = fix && result ? this.witness.hear(bank.filters, fix, result, epoch.gpsTime) : 'agrees';
    if (fix && verdict !== 'agrees') {
      this.restartAt(fix, verdict);
      result = bank.fuse(epoch);
    } else if (fix && this.needsNewSearch()) {
      this.reseedAt(fix);
      result = bank.fuse(epoch);
    }
    this.checkAlive();
    return result ? Math.max(countUsed(result.ranges), countUsed(result.rates)) : 0;
  }

  /** Changes models where the last step, and its epoch if it had one, call for it. */
  review(increment: Increment | null): void {
    const { bank } = this;
    if (bank.best?.track) this.reviewTrack(bank.best, bank.best.track);
    else if (bank.best) this.seekTrack();
    if (increment && bank.filters.some(({ strapdown }) => !strapdown) && this.trustsImu(increment)) {
      const mayRest = this.time - this.imuSetAsideAt > DEPARTURE_S;
      bank.replaceEach((filter) => (filter.strapdown ? [filter] : takeUpImu(filter, increment, mayRest)));
    }
  }

  /** The bank drops a broken filter, and the next fix starts a new one. */
  private checkAlive(): void {
    if (!this.bank.best) this.report('reset', 'broken-filter', 'The filter broke down numerically, and starts again.');
  }

  private startAt(fix: PointFix): void {
    // With no satellite to spare, a reflection would go unseen, so a better fix is worth a short wait.
    if (fix.position.redundancy < 1 && ++this.uncheckedFixes <= MAX_UNCHECKED_FIXES) return;
    this.uncheckedFixes = 0;
    this.bank.replace([startAtFix(this.setup, fix)]);
    this.witness.reset();
    this.goodJoinChecks = JOIN_CHECKS - 1;
  }

  /** Once the bank has room again, the tracks that it had none for must be heard. */
  private needsNewSearch(): boolean {
    const { bank } = this;
    return (
      bank.hasOverflowed && bank.filters.length <= MAX_HYPOTHESES / 4 && this.time - this.joinedAt > RESEARCH_INTERVAL_S
    );
  }

  private reseedAt(fix: PointFix): void {
    this.goodJoinChecks = JOIN_CHECKS - 1;
    this.joinedAt = this.time;
    this.bank.replaceEach((filter) => {
      const free = leaveTrack(filter);
      moveToFix(free, fix);
      return [free];
    });
  }

  private restartAt(fix: PointFix, verdict: Verdict): void {
    this.report(
      'reset',
      'overruled',
      `The satellites keep showing a ${verdict}; navigation starts again from their fix.`,
    );
    this.witness.reset();
    this.goodJoinChecks = 0;
    this.bank.replaceEach((filter) => {
      const free = leaveTrack(filter);
      // A wrong velocity casts doubt on the attitude that it was integrated with.
      const restarted = verdict === 'wrong velocity' ? setImuAside(free) : free;
      moveToFix(restarted, fix);
      doubtGyros(restarted);
      return [restarted];
    });
  }

  private reviewTrack(best: Filter, track: TrackModel): void {
    const { bank } = this;
    const hasRunOut = overrunM(best) > 0;
    if (hasRunOut || Math.abs(best.veerM) > MAX_VEER_M + 3 * track.network.accuracyM) {
      this.report(
        'reset',
        'left-track',
        hasRunOut
          ? 'The vehicle has run off the end of the map.'
          : 'The vehicle has turned away from the mapped track.',
      );
      this.goodJoinChecks = 0;
      bank.replaceEach((filter) => [leaveTrack(filter)]);
      if (!hasRunOut) for (const filter of bank.filters) doubtGyros(filter);
    } else if (bank.filters.length > 1) {
      bank.replace(bank.filters.filter((filter) => overrunM(filter) <= 0));
    }
  }

  private seekTrack(): void {
    const { network } = this.setup;
    if (!network || this.time - this.joinCheckedAt < JOIN_INTERVAL_S) return;
    this.joinCheckedAt = this.time;
    const joinings = this.bank.filters.flatMap((filter) => joinTracks(filter, network));
    this.goodJoinChecks = joinings.some(({ testRatio }) => testRatio <= JOIN_TEST_RATIO) ? this.goodJoinChecks + 1 : 0;
    if (this.goodJoinChecks < JOIN_CHECKS) return;
    this.bank.hasOverflowed = false;
    this.bank.replace(joinings.map(({ filter }) => filter));
    this.joinedAt = this.time;
    this.checkDatum();
  }

  private checkDatum(): void {
    const { best } = this.bank;
    const datumM = best ? best.kalman.value(best.layout.datum) : 0;
    if (this.hasWrongDatum || Math.abs(datumM) < WRONG_DATUM_M) return;
    this.hasWrongDatum = true;
    const text = `The satellites put the track ${Math.abs(datumM).toFixed(0)} m ${datumM > 0 ? 'above' : 'below'} the map's heights. If those are above sea level, set track.heights.`;
    this.report('fault', 'map-heights', text);
  }

  private trustsImu(increment: Increment): boolean {
    if (increment.durationS < MIN_GRAVITY_WINDOW_S) return false;
    const plausible = readsGravity(increment);
    if (!plausible && !this.imuIsImplausible) {
      this.report(
        'fault',
        'imu-implausible',
        'The IMU does not read gravity where imu.axes puts it, and is not used. Check the axes and the units.',
      );
    }
    this.imuIsImplausible = !plausible;
    return plausible;
  }

  private report(type: EstimatorEvent['type'], code: EstimatorEvent['code'], text: string): void {
    this.onEvent({ gpsTime: this.time, type, code, text });
  }
}
