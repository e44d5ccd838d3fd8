import { type AidResult, totalLikelihood } from './aids/aid.js';
import { alignBody } from './aids/alignment.js';
import { forbidSlip } from './aids/no-slip.js';
import { observe } from './aids/observer.js';
import type { Filter } from './filter.js';
import type { Increment } from './imu-history.js';

/** Below this the body has not met new track, and alignment would only repeat itself. */
const MIN_TRAVEL_M = 1e-3;
/** How much of a veer is forgiven for each metre run in line with the track. */
const VEER_DECAY = 0.03;

/** Advances one hypothesis, and applies the aids that need no satellites. */
export function step(filter: Filter, durationS: number, increment: Increment | null): void {
  const { strapdown, track, standstill } = filter;
  filter.predict(durationS, increment);
  if (!strapdown || !increment) return;

  standstill.judge(filter, strapdown, increment);
  const results: AidResult[] = standstill.active ? standstill.hold(filter, strapdown) : [];
  if (track) {
    results.push(...observe(filter, track, strapdown));
    const travelM = Math.abs(track.travelM);
    if (travelM > MIN_TRAVEL_M) {
      const [heading, pitch] = alignBody(filter, track, strapdown, travelM, durationS);
      filter.veerM = heading.used
        ? Math.sign(filter.veerM) * Math.max(0, Math.abs(filter.veerM) - VEER_DECAY * travelM)
        : filter.veerM + heading.innovation * travelM;
      results.push(heading, pitch);
    }
  } else if (!standstill.active && filter.oriented) {
    results.push(...forbidSlip(filter, strapdown));
  }
  // Hypotheses notice a stop at different moments, so what they measure there cannot be compared.
  if (!standstill.active) filter.motionEvidence += totalLikelihood(results);
  filter.settle();
}
