import { toLocal } from '../geodesy/rotation.js';
import { addScaled, distance, subtract, unit, type Vec3 } from '../geodesy/vector.js';
import { nedFrame, toGeodetic } from '../geodesy/wgs84.js';
import { ionosphereDelayM, troposphereObliquity, zenithTroposphereM } from '../gnss/atmosphere.js';
import { carrierHz, satelliteState } from '../gnss/constellations.js';
import type { Ephemeris } from '../gnss/ephemeris.js';
import { afterEarthRotation } from '../gnss/ranging.js';
import { GPS_L1_HZ, LIGHT_SPEED_MPS, type Observation } from '../gnss/signals.js';
import type { BroadcastSample, EpochSample } from '../samples.js';
import { Constellation, IONOSPHERE, LEAP_SECONDS } from './constellation.js';
import { Drift, normalStream } from './noise.js';
import { satelliteLimit } from './scenario.js';
import type { Trip } from './trip.js';

const HORIZON_RAD = 0.1;
const MAX_RISE_RAD_PER_S = 3e-4;
const HALF_SPAN_S = 0.25;
/** For a `noise` of 1, at the zenith. The slow errors of GLONASS are twice these. */
const NOISE = { codeM: 0.35, dopplerMps: 0.025, slowM: 0.7, slowCorrelationS: 400 };
/** The receiver's clock runs fast, and is set back by a millisecond whenever it is half of one ahead. */
const CLOCK = { drift: 1.5e-6, wanderMps: 0.3, wanderCorrelationS: 100, glonassOffsetM: 12 };

/** The path of a signal that reaches a point at a time: its length less the satellite's clock, and where it comes from. */
function signalPath(ephemeris: Ephemeris, antennaM: Vec3, gpsTime: number): { rangeM: number; sight: Vec3 } {
  // Full GPS times resolve only 0.2 µs, so the last step of the light-time iteration follows the satellite's velocity.
  const guessS =
    Math.round((distance(satelliteState(ephemeris, gpsTime).positionM, antennaM) / LIGHT_SPEED_MPS) * 4096) / 4096;
  const state = satelliteState(ephemeris, gpsTime - guessS);
  let flightS = guessS;
  let satelliteM = state.positionM;
  for (let i = 0; i < 3; i++) {
    satelliteM = afterEarthRotation(addScaled(state.positionM, state.velocityMps, guessS - flightS), flightS);
    flightS = distance(satelliteM, antennaM) / LIGHT_SPEED_MPS;
  }
  return { rangeM: LIGHT_SPEED_MPS * (flightS - state.clockBiasS), sight: unit(subtract(satelliteM, antennaM)) };
}

/** Raw epochs, and the broadcasts that go with them, as a GPS and GLONASS receiver on the vehicle would give them. */
export function* simulateReceiver(trip: Trip): Generator<EpochSample | BroadcastSample> {
  const { startTime, scenario } = trip;
  const { rateHz, antennaM, noise } = scenario.gnss;
  const normal = normalStream(scenario.seed, 'receiver');
  const constellation = new Constellation(scenario.seed, startTime);
  const slowErrors = constellation.ephemerides.map(
    ({ system }) => new Drift(normal, noise * NOISE.slowM * (system === 'R' ? 2 : 1), NOISE.slowCorrelationS),
  );
  const wander = new Drift(normal, noise * CLOCK.wanderMps, CLOCK.wanderCorrelationS);
  const hiddenUntil = slowErrors.map(() => 0);
  let clockS = 0;

  yield { kind: 'broadcast', gpsTime: startTime, ionosphere: IONOSPHERE, leapSeconds: LEAP_SECONDS };
  for (const ephemeris of constellation.ephemerides) yield { kind: 'broadcast', gpsTime: startTime, ephemeris };
  for (let i = 0; i <= trip.durationS * rateHz; i++) {
    const tag = startTime + i / rateHz;
    for (const ephemeris of constellation.update(tag)) yield { kind: 'broadcast', gpsTime: tag, ephemeris };
    // With a `noise` of 0 the clock is perfect too.
    const driftMps = Math.min(1, noise) * CLOCK.drift * LIGHT_SPEED_MPS + wander.advance(1 / rateHz);
    clockS += driftMps / LIGHT_SPEED_MPS / rateHz;
    if (clockS > 0.0005) clockS -= 0.001;

    const gpsTime = tag - clockS;
    const { pose, positionM, velocityMps } = trip.motionAt(gpsTime - startTime, antennaM);
    const place = toGeodetic(positionM);
    const ned = nedFrame(place);
    const seen = constellation.ephemerides.flatMap((ephemeris, index): Observation[] => {
      const slowM = slowErrors[index].advance(1 / rateHz);
      if (gpsTime < hiddenUntil[index]) return [];
      const { rangeM, sight } = signalPath(ephemeris, positionM, gpsTime);
      const [north, east, down] = toLocal(ned, sight);
      const sky = { azimuthRad: Math.atan2(east, north), elevationRad: Math.asin(-down) };
      hiddenUntil[index] = gpsTime + (HORIZON_RAD - sky.elevationRad) / MAX_RISE_RAD_PER_S;
      if (sky.elevationRad < HORIZON_RAD) return [];
      const frequencyHz = carrierHz(ephemeris);
      const [earlyM, lateM] = [-HALF_SPAN_S, HALF_SPAN_S].map(
        (s) => signalPath(ephemeris, addScaled(positionM, velocityMps, s), gpsTime + s).rangeM,
      );
      const ionosphereM = ionosphereDelayM(IONOSPHERE, place, sky, gpsTime) * (GPS_L1_HZ / frequencyHz) ** 2;
      const delayM = ionosphereM + zenithTroposphereM(place) * troposphereObliquity(sky.elevationRad);
      const receiverM = LIGHT_SPEED_MPS * clockS + (ephemeris.system === 'R' ? noise * CLOCK.glonassOffsetM : 0);
      const weakness = noise / Math.sqrt(-down);
      const rateMps = (lateM - earlyM) / (2 * HALF_SPAN_S) + driftMps + weakness * NOISE.dopplerMps * normal();
      return [
        {
          satellite: ephemeris.satellite,
          pseudorangeM: rangeM + delayM + receiverM + slowM + weakness * NOISE.codeM * normal(),
          dopplerHz: (-rateMps * frequencyHz) / LIGHT_SPEED_MPS,
          cn0DbHz: 37 - 12 * down,
        },
      ];
    });
    yield {
      kind: 'epoch',
      gpsTime: tag,
      observations: seen
        .sort((a, b) => (b.cn0DbHz ?? 0) - (a.cn0DbHz ?? 0))
        .slice(0, satelliteLimit(scenario, pose.distanceM)),
    };
  }
}
