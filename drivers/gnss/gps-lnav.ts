/** The legacy GPS navigation message (IS-GPS-200). Offsets count the 240 data bits of a subframe, without parity. */
import type { Klobuchar } from '../../src/gnss/atmosphere.js';
import type { GpsEphemeris } from '../../src/gnss/ephemeris.js';
import { type SatelliteId, satelliteId } from '../../src/gnss/signals.js';
import type { BroadcastSample } from '../../src/samples.js';
import { nearestInPeriod, WEEK_S } from '../../src/time/gps-time.js';
import type { Bits } from './bits.js';

const PREAMBLE = 0x8b;
const IONOSPHERE_PAGE_ID = 56;
/** By the broadcast accuracy index. */
export const ACCURACY_M = [2, 2.8, 4, 5.7, 8, 11.3, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192];
export const NO_ACCURACY_INDEX = 15;
/** An issue number comes round again after some hours, so older subframes must not be matched by it. */
const MAX_SUBFRAME_AGE_S = 600;

const signed = (bits: Bits, offset: number, width: number, exponent: number): number =>
  bits.twosComplement(offset, width) * 2 ** exponent;

const semicircles = (bits: Bits, offset: number, width: number, exponent: number): number =>
  Math.PI * signed(bits, offset, width, exponent);

function decodeEphemeris(satellite: SatelliteId, [one, two, three]: Bits[], gpsTime: number): GpsEphemeris | null {
  // Subframes from either side of an upload would give an orbit that is thousands of kilometres off.
  const issue = one.unsigned(168, 8);
  if (two.unsigned(48, 8) !== issue || three.unsigned(216, 8) !== issue) return null;
  const accuracyIndex = one.unsigned(60, 4);
  const alert = one.bit(41) === 1;
  // The broadcast week has ten bits and is that of transmission, so the receiver's full time dates toe and toc.
  const dated = (bits: Bits, offset: number): number =>
    nearestInPeriod(16 * bits.unsigned(offset, 16), WEEK_S, gpsTime);
  return {
    system: 'G',
    satellite,
    healthy: one.unsigned(64, 6) === 0 && !alert && accuracyIndex !== NO_ACCURACY_INDEX,
    accuracyM: ACCURACY_M[accuracyIndex],
    groupDelayS: signed(one, 160, 8, -31),
    clockTime: dated(one, 176),
    clockDriftRatePerS: signed(one, 192, 8, -55),
    clockDrift: signed(one, 200, 16, -43),
    clockBiasS: signed(one, 216, 22, -31),
    crs: signed(two, 56, 16, -5),
    deltaN: semicircles(two, 72, 16, -43),
    m0: semicircles(two, 88, 32, -31),
    cuc: signed(two, 120, 16, -29),
    e: two.unsigned(136, 32) * 2 ** -33,
    cus: signed(two, 168, 16, -29),
    sqrtA: two.unsigned(184, 32) * 2 ** -19,
    orbitTime: dated(two, 216),
    cic: signed(three, 48, 16, -29),
    omega0: semicircles(three, 64, 32, -31),
    cis: signed(three, 96, 16, -29),
    i0: semicircles(three, 112, 32, -31),
    crc: signed(three, 144, 16, -5),
    omega: semicircles(three, 160, 32, -31),
    omegaDot: semicircles(three, 192, 24, -43),
    iDot: semicircles(three, 224, 14, -43),
  };
}

function decodeIonosphere(page: Bits): Klobuchar {
  return {
    alpha: [-30, -27, -24, -24].map((exponent, i) => signed(page, 56 + 8 * i, 8, exponent)),
    beta: [11, 14, 16, 16].map((exponent, i) => signed(page, 88 + 8 * i, 8, exponent)),
  };
}

interface Subframe {
  bits: Bits;
  gpsTime: number;
}

/** Gathers each satellite's subframes into ephemerides and ionosphere coefficients. */
export class LnavDecoder {
  /** By PRN, then by subframe id. */
  private readonly subframes = new Map<number, Map<number, Subframe>>();

  decode(prn: number, bits: Bits, gpsTime: number): BroadcastSample | null {
    if (bits.unsigned(0, 8) !== PREAMBLE) return null;
    const id = bits.unsigned(43, 3);
    if (id === 4 && bits.unsigned(50, 6) === IONOSPHERE_PAGE_ID)
      return { kind: 'broadcast', gpsTime, ionosphere: decodeIonosphere(bits) };
    if (id < 1 || id > 3) return null;

    const held = this.subframes.get(prn) ?? new Map<number, Subframe>();
    this.subframes.set(prn, held.set(id, { bits, gpsTime }));
    const fresh = [1, 2, 3]
      .flatMap((i) => held.get(i) ?? [])
      .filter((subframe) => gpsTime - subframe.gpsTime < MAX_SUBFRAME_AGE_S);
    const ephemeris =
      fresh.length === 3 &&
      decodeEphemeris(
        satelliteId('G', prn),
        fresh.map((subframe) => subframe.bits),
        gpsTime,
      );
    return ephemeris ? { kind: 'broadcast', gpsTime, ephemeris } : null;
  }
}
