/** One seeded trip of the campaign: a railway, a vehicle, its sensors, a map and some faults, all drawn at random. */
import { randomLcg } from 'd3-random';
import { spoofed } from '../support/spoofing.js';
import { INDUSTRIAL_MEMS, makeTrip, navigate, tamper } from '../support/trip.js';

const noiseOf = (...values) => Object.fromEntries(Object.keys(INDUSTRIAL_MEMS).map((key, i) => [key, values[i]]));
export const IMUS = {
  consumer: { noise: noiseOf(1, 1000, 30, 0.15, 10, 0.2), scaleError: 0.003 },
  industrial: { noise: INDUSTRIAL_MEMS, scaleError: 0.0015 },
  tactical: { noise: noiseOf(0.15, 10, 0.5, 0.06, 1, 0.03), scaleError: 0.0004 },
};
export const MAPS = {
  surveyed: { accuracyM: 0.05, spacingM: 5 },
  drawn: { accuracyM: 0.3, spacingM: 15, correlationM: 200 },
  traced: { accuracyM: 1, spacingM: 30, correlationM: 300, heights: false },
};
const FAULTS = [
  'none',
  'none',
  'reflections',
  'satellite ramp',
  'few satellites',
  'jamming',
  'jump',
  'IMU gap',
  'IMU stuck',
];
export const TRIP_S = 900;

export function dice(seed) {
  const random = randomLcg(Math.imul(seed, 2654435761));
  for (let i = 0; i < 3; i++) random();
  return {
    between: (min, max) => min + (max - min) * random(),
    pick: (options) => options[Math.floor(random() * options.length)],
  };
}

/** Speeds up, runs, slows and now and then stops, at a train's accelerations. */
function driveOf({ between, pick }, topMps, startMps) {
  const drive = [{ speedMps: startMps, inS: 10 }];
  let lengthM = 10 * startMps;
  for (let timeS = 10; timeS < TRIP_S; timeS += drive.at(-1).inS) {
    const fromMps = drive.at(-1).speedMps;
    const isChange = drive.length % 2 === 1;
    const speedMps = isChange
      ? pick([fromMps && 0, topMps, topMps, between(0.3, 1) * topMps]) || (fromMps ? 0 : topMps)
      : fromMps;
    const inS = isChange
      ? Math.max(5, Math.abs(speedMps - fromMps) / between(0.25, 0.6))
      : between(20, speedMps ? 180 : 60);
    drive.push({ speedMps, inS });
    lengthM += ((fromMps + speedMps) / 2) * inS;
  }
  return { drive, lengthM };
}

/** Curves and vertical curves that suit the line speed. */
function elementsOf({ between, pick }, topMps, lengthM, curvedShare) {
  const elements = [];
  for (let sumM = 0; sumM < lengthM; sumM += elements.at(-1).lengthM) {
    const radiusM =
      between(0, 1) < curvedShare && !elements.at(-1)?.radiusM
        ? pick([1, -1]) * Math.max(200, topMps ** 2 / between(0.4, 1.5))
        : undefined;
    const transitionM = Math.max(30, 3.5 * topMps);
    const cantDeg = radiusM && Math.sign(radiusM) * Math.min(5.5, (3.5 * topMps ** 2) / Math.abs(radiusM));
    elements.push({
      lengthM: transitionM + between(3, radiusM ? 25 : 25 / curvedShare) * Math.max(10, topMps),
      radiusM,
      cantDeg,
      gradePermille: between(-12, 12),
      transitionM,
    });
  }
  return elements;
}

const longer = (observation, byM) => ({ ...observation, pseudorangeM: observation.pseudorangeM + byM });

/** A third of the satellites come by a detour of 5 to 80 m, which changes every 20 s. */
function reflected(trip, observation, sinceS) {
  const { satellite } = observation;
  const { between } = dice(
    Math.floor(sinceS / 20) * 100 + Number(satellite.slice(1)) + satellite.charCodeAt(0) + trip.scenario.seed,
  );
  return longer(observation, between(0, 3) < 1 ? 5 * 16 ** between(0, 1) : 0);
}

export const reflectFrom = (fromS, trip, gnss) =>
  tamper(gnss, trip, (epoch, timeS) =>
    timeS < fromS ? epoch : { ...epoch, observations: epoch.observations.map((it) => reflected(trip, it, timeS)) },
  );

function inflict(fault, { between }, trip, { imu, gnss }) {
  const fromS = between(100, TRIP_S - 200);
  const during = (source, lastsS, change) =>
    tamper(source, trip, (sample, timeS) =>
      timeS > fromS && timeS < fromS + lastsS ? change(sample, timeS - fromS) : sample,
    );
  const eachRange = (lastsS, change) =>
    during(gnss, lastsS, (epoch, sinceS) => ({
      ...epoch,
      observations: epoch.observations.flatMap((it, i) => change(it, i, sinceS) ?? []),
    }));
  const [which, size] = [Math.floor(between(0, 8)), between(0, 1)];
  if (fault === 'reflections') eachRange(180, (it, _, sinceS) => reflected(trip, it, sinceS));
  if (fault === 'satellite ramp')
    eachRange(300, (it, i, sinceS) => longer(it, i === which ? sinceS * 0.02 * 50 ** size : 0));
  if (fault === 'few satellites') eachRange(180, (it, i) => (i <= which % 3 ? it : null));
  if (fault === 'jamming')
    eachRange(40, (it, _, sinceS) =>
      sinceS < 15 ? { ...longer(it, between(-3, 3)), cn0DbHz: it.cn0DbHz - 14 } : null,
    );
  if (fault === 'jump') during(gnss, 30, (epoch) => spoofed(trip, epoch, [50 + 300 * size, 40, 0]));
  if (fault === 'IMU gap') during(imu, 0.2 + 8 * size, () => null);
  if (fault === 'IMU stuck')
    during(imu, 20, (sample) => ({ ...sample, gyroRadPerS: sample.gyroRadPerS.with(2, 0.001) }));
}

/** A time and a place, and so a sky. */
export const anywhere = (seed, { between }) => ({
  startTime: `2025-06-${10 + (seed % 7)}T${String(seed % 24).padStart(2, '0')}:52:00`,
  origin: {
    latDeg: between(-55, 70),
    lonDeg: between(-180, 180),
    heightM: between(0, 1500),
    azimuthDeg: between(0, 360),
  },
});

export function randomTrip(seed) {
  const draw = dice(seed);
  const { between, pick } = draw;
  const [imu, map, fault] = [pick(Object.keys(IMUS)), pick(Object.keys(MAPS)), pick(FAULTS)];
  const topMps = pick([8, 17, 25, 33, 44, 56, 69.5]);
  const curvedShare = pick([0.25, 0.7, 1]);
  const startSpeedMps = pick([0, 0, topMps / 2]);
  const { drive, lengthM } = driveOf(draw, topMps, startSpeedMps);
  const elements = elementsOf(draw, topMps, lengthM + 500, curvedShare);
  const tunnelM = between(30, 300) * topMps;
  const tunnelFromM = between(0.3, 0.6) * lengthM;
  const trip = makeTrip({
    seed,
    ...anywhere(seed, draw),
    lines: [{ id: 'line', elements }],
    map: MAPS[map],
    shadows: [{ fromM: tunnelFromM, toM: tunnelFromM + tunnelM }],
    vehicle: {
      startSpeedMps,
      facing: pick(['ahead', 'back']),
      bogieBaseM: between(7, 17),
      roughness: between(0.5, 1.5),
      softness: between(0, 1.3),
    },
    drive,
    imu: { ...IMUS[imu], mountingErrorDeg: [between(-1, 1), between(-1.5, 1.5), between(-1.5, 1.5)] },
    odometer: pick([undefined, undefined, undefined, { scaleError: between(-0.04, 0.04) }]),
  });
  const hasOdometer = trip.scenario.odometer !== undefined;
  const run = (adjust = (_options) => {}) =>
    navigate(trip, (options) => {
      options.rateHz = 1;
      inflict(fault, dice(-seed), trip, options.sources);
      adjust(options);
    });
  return { trip, run, imu, map, fault, hasOdometer, topMps, isCurved: curvedShare > 0.5 };
}
