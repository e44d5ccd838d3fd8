import { add, addScaled, distance, subtract, type Vec3 } from '../geodesy/vector.js';
import { nedFrame, toGeodetic } from '../geodesy/wgs84.js';
import { CentreLine } from './centre-line.js';
import { chainages, type Station } from './polyline.js';
import { KNOT_SPACING_M, PLAN, PROFILE, smooth } from './smoothing.js';
import { type FitPoint, fitSpline, Spline } from './spline.js';

/** A line's end vertices count as this much more exact than the rest, so that neighbouring fits meet. */
const END_FIRMNESS = 4;
const EXACT_FIRMNESS = 100;
const SAMPLE_SPACING_M = 2;

/** The same curve, with arc length as its parameter. */
function byArcLength(curve: (u: number) => Vec3, fromU: number, toU: number): Spline {
  const steps = Math.max(4, Math.ceil((toU - fromU) / SAMPLE_SPACING_M));
  const samples = new Float64Array(3 * (steps + 1));
  const arcM = new Float64Array(steps + 1);
  const sample = (i: number): Vec3 => [samples[3 * i], samples[3 * i + 1], samples[3 * i + 2]];
  for (let i = 0; i <= steps; i++) {
    samples.set(curve(fromU + ((toU - fromU) * i) / steps), 3 * i);
    if (i > 0) arcM[i] = arcM[i - 1] + distance(sample(i), sample(i - 1));
  }
  function* points(): Generator<FitPoint> {
    for (let i = 0; i <= steps; i++) yield { u: arcM[i], value: sample(i), weight: 1 };
  }
  const spline = new Spline(arcM[steps], Math.ceil(arcM[steps] / KNOT_SPACING_M));
  // Just enough stiffness for the equations to have one answer.
  fitSpline(spline, points(), new Float64Array(spline.spans).fill(1e-6 * spline.spacing ** 4));
  return spline;
}

/**
 * Fits one line. `before` and `after` are vertices of the track that runs on from its ends, nearest first: fitting
 * through them gives a short line the direction and curvature of the route that it is part of.
 */
export function fitLine(
  own: readonly Station[],
  before: readonly Station[],
  after: readonly Station[],
  accuracyM: number,
): CentreLine {
  const stations = [...before.toReversed(), ...own, ...after];
  const u = chainages(stations);
  const first = before.length;
  const last = first + own.length - 1;
  const originM = own[0].groundM;
  const firmness = (i: number): number => {
    if (stations[i].isExact) return EXACT_FIRMNESS;
    return i === first || i === last ? END_FIRMNESS : 1;
  };
  const verticesOf = (value: (station: Station) => Vec3) =>
    stations.map((station, i) => ({
      u: u[i],
      value: value(station),
      sigmaM: accuracyM / firmness(i),
    }));

  const plan = smooth(
    verticesOf(({ groundM }) => subtract(groundM, originM)),
    PLAN,
  );
  const profile = smooth(
    verticesOf(({ heightM }) => [heightM, 0, 0]),
    PROFILE,
  );
  const curve = (at: number): Vec3 => {
    const nearGround = plan.value(at);
    // A long chord runs below the ellipsoid, so the height is measured from where the plan really is.
    const place = toGeodetic(add(originM, nearGround));
    return addScaled(nearGround, nedFrame(place)[2], place.heightM - profile.value(at)[0]);
  };
  return new CentreLine(originM, byArcLength(curve, u[first], u[last]));
}
