import type { Vec3 } from '../../../src/geodesy/vector.js';
import type { Klobuchar } from '../../../src/gnss/atmosphere.js';
import { CONSTELLATIONS } from '../../../src/gnss/constellations.js';
import type { Ephemeris, GlonassEphemeris, GpsEphemeris } from '../../../src/gnss/ephemeris.js';
import { satelliteId } from '../../../src/gnss/signals.js';
import { quote, type Warn } from '../../../src/input/errors.js';
import type { Line } from '../../../src/input/text.js';
import type { BroadcastSample } from '../../../src/samples.js';
import { nearestInPeriod, tabledLeapSeconds, WEEK_S } from '../../../src/time/gps-time.js';
import { RinexReader } from './reader.js';

const FIELD_WIDTH = 19;
/** Two months of both constellations. */
const MAX_RECORDS = 100_000;
/** The broadcast accuracy from which a satellite is used "at the user's own risk". */
const NO_ACCURACY_M = 6144;

/** A record's values, by line and field. The first field of the first line is its time. */
type Fields = (line: number, field: number) => number;

function gpsEphemeris(number: number, clockTime: number, at: Fields): GpsEphemeris {
  // biome-ignore format: a row for each line of the record
  return {
    system: 'G', satellite: satelliteId('G', number),
    clockTime, clockBiasS: at(0, 1), clockDrift: at(0, 2), clockDriftRatePerS: at(0, 3),
    crs: at(1, 1), deltaN: at(1, 2), m0: at(1, 3),
    cuc: at(2, 0), e: at(2, 1), cus: at(2, 2), sqrtA: at(2, 3),
    // The week comes from toc, since writers disagree about the week field around a rollover.
    orbitTime: nearestInPeriod(at(3, 0), WEEK_S, clockTime), cic: at(3, 1), omega0: at(3, 2), cis: at(3, 3),
    i0: at(4, 0), crc: at(4, 1), omega: at(4, 2), omegaDot: at(4, 3),
    iDot: at(5, 0),
    accuracyM: at(6, 0), healthy: at(6, 1) === 0 && at(6, 0) <= NO_ACCURACY_M, groupDelayS: at(6, 2),
  };
}

function glonassEphemeris(number: number, orbitTime: number, at: Fields): GlonassEphemeris {
  const metres = (field: number): Vec3 => [1000 * at(1, field), 1000 * at(2, field), 1000 * at(3, field)];
  const channel = at(2, 3);
  return {
    system: 'R',
    satellite: satelliteId('R', number),
    orbitTime,
    clockBiasS: at(0, 1),
    clockDrift: at(0, 2),
    positionM: metres(0),
    velocityMps: metres(1),
    accelerationMps2: metres(2),
    healthy: at(1, 3) === 0,
    // Some writers print the channel as an unsigned byte.
    channel: channel > 128 ? channel - 256 : channel,
  };
}

/** An ephemeris counts as received when it first becomes usable, which is about when it is first broadcast. */
function received(ephemeris: Ephemeris): BroadcastSample {
  return { kind: 'broadcast', gpsTime: ephemeris.orbitTime - CONSTELLATIONS[ephemeris.system].maxAgeS - 1, ephemeris };
}

class NavigationParser {
  private readonly leapSeconds: number | undefined;
  /** Where the first field of a line starts. */
  private readonly indent: number;

  constructor(private readonly reader: RinexReader) {
    if (reader.fileType !== 'N' && reader.fileType !== 'G')
      throw reader.fault(1, 'this is not a RINEX navigation file for GPS or GLONASS');
    this.leapSeconds = reader.leapSeconds();
    this.indent = reader.version < 3 ? 3 : 4;
  }

  /** What the header says holds from the start of any recording. */
  fromHeader(): BroadcastSample {
    const coefficients = (v2Label: string, v3Name: string): number[] | undefined => {
      const line = this.reader.headerLine(v2Label) ?? this.reader.headerLine('IONOSPHERIC CORR', v3Name);
      const column = line?.text.startsWith(v3Name) ? 5 : 2;
      return (
        line && [0, 1, 2, 3].map((i) => this.reader.number(line, column + 12 * i, 12, 'an ionosphere coefficient'))
      );
    };
    const alpha = coefficients('ION ALPHA', 'GPSA');
    const beta = coefficients('ION BETA', 'GPSB');
    return {
      kind: 'broadcast',
      gpsTime: 0,
      leapSeconds: this.leapSeconds,
      ionosphere: alpha && beta && { alpha, beta },
    };
  }

  parseRecord(first: Line): BroadcastSample | null {
    const { reader } = this;
    if (reader.version < 3) return this.ephemeris(reader.fileType === 'G' ? 'R' : 'G', first);
    if (reader.version < 4) return this.ephemeris(first.text[0].toUpperCase(), first);

    const [mark, type, name = '', message] = first.text.trim().split(/\s+/);
    reader.requireWhole(first, 14);
    if (mark !== '>')
      throw reader.fault(first.number, `expected a record line, starting with ">", but found ${quote(first.text)}`);
    const isLegacy = (name[0] === 'G' && message === 'LNAV') || (name[0] === 'R' && message === 'FDMA');
    let sample: BroadcastSample | null = null;
    if (isLegacy && type === 'EPH') sample = this.ephemeris(name[0], reader.nextFilled());
    if (isLegacy && type === 'ION') sample = this.ionosphere(reader.nextFilled());
    reader.skipWhile((text) => !text.startsWith('>'));
    return sample;
  }

  private fields(first: Line, lineCount: number): Fields {
    const lines = [first, ...Array.from({ length: lineCount - 1 }, () => this.reader.nextFilled())];
    const intruder = lines.slice(1).find(({ text }) => text.slice(0, this.indent - 1).trim());
    if (intruder)
      throw this.reader.fault(intruder.number, `the record that starts on line ${first.number} is missing a line`);
    return (line, field) =>
      this.reader.number(lines[line], this.indent + FIELD_WIDTH * field, FIELD_WIDTH, `field ${field + 1}`);
  }

  private ephemeris(system: string, first: Line): BroadcastSample | null {
    const { reader } = this;
    if (!/[GRECJSI]/.test(system))
      throw reader.fault(first.number, `expected a satellite, such as G07, but found ${quote(first.text)}`);
    const number = reader.number(first, this.indent - 3, 2, 'the satellite number');
    const time = reader.time(first, this.indent, FIELD_WIDTH);
    let ephemeris: Ephemeris | null = null;
    if (system === 'G') ephemeris = gpsEphemeris(number, time, this.fields(first, 8));
    // GLONASS records are dated in UTC.
    if (system === 'R')
      ephemeris = glonassEphemeris(number, time + (this.leapSeconds ?? tabledLeapSeconds(time)), this.fields(first, 4));
    // The rest of another system's record, or the fifth line that GLONASS has from version 3.05.
    reader.skipWhile((text) => !text.slice(0, this.indent - 1).trim());
    return ephemeris && received(ephemeris);
  }

  private ionosphere(first: Line): BroadcastSample {
    const at = this.fields(first, 3);
    const ionosphere: Klobuchar = {
      alpha: [at(0, 1), at(0, 2), at(0, 3), at(1, 0)],
      beta: [at(1, 1), at(1, 2), at(1, 3), at(2, 0)],
    };
    return { kind: 'broadcast', gpsTime: this.reader.time(first, this.indent, FIELD_WIDTH), ionosphere };
  }
}

/** The GPS and GLONASS content of a RINEX 2, 3 or 4 navigation file, in the file's order. */
export function readRinexNavigation(path: string, warn: Warn): BroadcastSample[] {
  const reader = new RinexReader(path);
  const parser = new NavigationParser(reader);
  const samples = [parser.fromHeader()];
  for (const sample of reader.records((first) => parser.parseRecord(first), warn)) {
    if (samples.push(sample) > MAX_RECORDS)
      throw reader.fault(null, `there are more than ${MAX_RECORDS} ephemerides; split the file by day`);
  }
  if (!samples.some(({ ephemeris }) => ephemeris))
    throw reader.fault(reader.header.length + 1, 'there is no GPS or GLONASS ephemeris below the header');
  return samples;
}
