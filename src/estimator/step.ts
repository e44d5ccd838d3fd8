import { excessMisfit, REJECTION_MISFIT } from './aids/aid.js';
import { alignBody } from './aids/alignment.js';
import { forbidSlip } from './aids/no-slip.js';
import { observe } from './aids/observer.js';
import type { Filter } from './filter.js';
import type { Increment } from './imu-history.js';
import type { Strapdown } from './models/strapdown.js';
import type { TrackModel } from './models/track.js';

/** Below this the body has not met new track, and alignment would only repeat itself. */
const MIN_TRAVEL_M = 1e-3;
const VEER_MEMORY_M = 150;
/** One flaw in the map spoils the shape over this length: a base, and so much for each metre of the map's accuracy. */
const FLAW = { baseM: 8, perAccuracy: 30 };

function followTrack(filter: Filter, track: TrackModel, strapdown: Strapdown): void {
  const observed = observe(filter, track, strapdown);
  const travelM = Math.abs(track.travelM);
  if (travelM < MIN_TRAVEL_M) return;
  const [heading, pitch] = alignBody(filter, track, strapdown, strapdown.durationS);
  const angleRad = filter.kalman.value(filter.layout.skew) - (heading.used ? 0 : heading.innovation);
  filter.veerM = filter.veerM * Math.exp(-travelM / VEER_MEMORY_M) + angleRad * track.travelM;
  // However many measurements fall on one flaw, together they may cost no more than one rejection.
  const flaws = travelM / (FLAW.baseM + FLAW.perAccuracy * track.network.accuracyM);
  filter.motionEvidence -= Math.min(excessMisfit([...observed, heading, pitch]), flaws * REJECTION_MISFIT);
}

/** Advances one hypothesis, and applies the aids that need no satellites. */
export function step(filter: Filter, durationS: number, increment: Increment | null): void {
  const { strapdown, track, standstill } = filter;
  filter.predict(durationS, increment);
  if (!strapdown || !increment) return;

  standstill.judge(filter, strapdown, increment);
  // Hypotheses notice a stop at different moments, so holding still does not weigh them.
  if (standstill.active) standstill.hold(filter, strapdown);
  if (track) followTrack(filter, track, strapdown);
  else if (!standstill.active && filter.oriented) filter.motionEvidence -= excessMisfit(forbidSlip(filter, strapdown));
  filter.settle();
}
