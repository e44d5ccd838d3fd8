import { isSupportedSystem, type Observation, satelliteId } from '../../../src/gnss/signals.js';
import { quote, type Warn } from '../../../src/input/errors.js';
import type { Line } from '../../../src/input/text.js';
import type { EpochSample } from '../../../src/samples.js';
import { tabledLeapSeconds } from '../../../src/time/gps-time.js';
import { labelOf, RinexReader } from './reader.js';

/** The L1 pseudoranges that will do, best first. Doppler and strength are those of the same signal. */
const CODES = ['C1C', 'C1W', 'C1P', 'C1', 'P1'];
const FIELD_WIDTH = 16;
const VALUE_WIDTH = 14;
const V2_FIELDS_PER_LINE = 5;
const V2_SATELLITES_PER_LINE = 12;
/** RINEX 2 has one list of types for all systems. */
const ALL_SYSTEMS = '*';
const CYCLE_SLIP_FLAG = 6;

/** One satellite's lines in an epoch. */
interface SatelliteRecord {
  name: string;
  nameLine: number;
  lines: Line[];
}

class ObservationParser {
  private readonly types = new Map<string, string[]>();
  private readonly isV2: boolean;
  private readonly timeSystem: string;
  private readonly leapSeconds: number | undefined;
  private lastTime = 0;

  constructor(private readonly reader: RinexReader) {
    if (reader.fileType !== 'O') throw reader.fault(1, 'this is not a RINEX observation file');
    this.isV2 = reader.version < 3;
    this.leapSeconds = reader.leapSeconds();
    const firstEpoch = reader.headerLine('TIME OF FIRST OBS');
    this.timeSystem = firstEpoch?.text.slice(48, 51).trim() || 'GPS';
    if (!['GPS', 'GAL', 'QZS', 'GLO'].includes(this.timeSystem)) {
      throw reader.fault(firstEpoch?.number ?? 1, `the time system ${quote(this.timeSystem)} is not supported`);
    }
    this.readTypes(reader.header);
    const usable = ['G', 'R', ALL_SYSTEMS].some((system) =>
      this.types.get(system)?.some((type) => CODES.includes(type)),
    );
    if (!usable)
      throw reader.fault(reader.header.length, 'the header lists no GPS or GLONASS L1 pseudorange (C1C or C1)');
  }

  parseEpoch(first: Line): EpochSample | null {
    const { reader, isV2 } = this;
    if (!isV2 && !first.text.startsWith('>'))
      throw reader.fault(first.number, `expected an epoch line, starting with ">", but found ${quote(first.text)}`);
    const flagColumn = isV2 ? 28 : 31;
    const flag = reader.optionalNumber(first, flagColumn, 1, 'the epoch flag') ?? 0;
    const count = reader.number(first, flagColumn + 1, 3, 'the number of satellites');
    if (flag > 1 && flag !== CYCLE_SLIP_FLAG) {
      // An event: header lines follow, and they may redefine the observation types.
      this.readTypes(Array.from({ length: count }, () => reader.next()));
      return null;
    }
    const tag = reader.time(first, 1, flagColumn - 2);
    const records = isV2 ? this.recordsV2(first, count) : this.recordsV3(count);
    if (flag === CYCLE_SLIP_FLAG) return null;

    // RINEX's "GLO" is UTC.
    const gpsTime = this.timeSystem === 'GLO' ? tag + (this.leapSeconds ?? tabledLeapSeconds(tag)) : tag;
    if (gpsTime < this.lastTime) throw reader.fault(first.number, 'this epoch is earlier than the one before it');
    const observations = records.flatMap((record) => this.observation(record) ?? []);
    // Files that were joined end to end often share an epoch.
    if (gpsTime === this.lastTime) return null;
    this.lastTime = gpsTime;
    return { kind: 'epoch', gpsTime, observations };
  }

  private readTypes(lines: Line[]): void {
    let list: string[] = [];
    for (const line of lines) {
      const label = labelOf(line);
      if (label === 'SYS / SCALE FACTOR' && Number(line.text.slice(2, 6)) > 1)
        throw this.reader.fault(line.number, 'scaled observations are not supported');
      if (label !== '# / TYPES OF OBSERV' && label !== 'SYS / # / OBS TYPES') continue;
      if (line.text.slice(0, 6).trim()) {
        list = [];
        this.types.set(this.isV2 ? ALL_SYSTEMS : line.text[0], list);
      }
      list.push(...(line.text.slice(6, 60).toUpperCase().match(/\S+/g) ?? []));
    }
  }

  private recordsV2(first: Line, count: number): SatelliteRecord[] {
    const { reader } = this;
    const records: SatelliteRecord[] = [];
    let line = first;
    for (let i = 0; i < count; i++) {
      if (i > 0 && i % V2_SATELLITES_PER_LINE === 0) line = reader.next();
      const column = 32 + 3 * (i % V2_SATELLITES_PER_LINE);
      // A blank system letter means GPS.
      records.push({ name: line.text.slice(column, column + 3).replace(/^ /, 'G'), nameLine: line.number, lines: [] });
    }
    const length = Math.ceil((this.types.get(ALL_SYSTEMS)?.length ?? 0) / V2_FIELDS_PER_LINE);
    for (const record of records) record.lines = Array.from({ length }, () => reader.next());
    return records;
  }

  private recordsV3(count: number): SatelliteRecord[] {
    return Array.from({ length: count }, () => {
      const line = this.reader.nextFilled();
      this.reader.requireWhole(line, 3);
      return { name: line.text.slice(0, 3), nameLine: line.number, lines: [line] };
    });
  }

  private observation({ name, nameLine, lines }: SatelliteRecord): Observation | null {
    if (!/^[A-Z][ \d]\d$/i.test(name))
      throw this.reader.fault(nameLine, `expected a satellite, such as G07, but found ${quote(name)}`);
    const system = name[0].toUpperCase();
    if (!isSupportedSystem(system)) return null;
    const types = this.types.get(this.isV2 ? ALL_SYSTEMS : system) ?? [];
    const value = (type: string): number | null => {
      const i = types.indexOf(type);
      if (i < 0) return null;
      const line = lines[this.isV2 ? Math.floor(i / V2_FIELDS_PER_LINE) : 0];
      const column = this.isV2 ? FIELD_WIDTH * (i % V2_FIELDS_PER_LINE) : 3 + FIELD_WIDTH * i;
      // RINEX writes a missing value as blanks or as zero.
      return this.reader.optionalNumber(line, column, VALUE_WIDTH, type) || null;
    };
    for (const code of CODES) {
      const pseudorangeM = value(code);
      if (pseudorangeM === null) continue;
      const signal = code.slice(1);
      return {
        satellite: satelliteId(system, Number(name.slice(1))),
        pseudorangeM,
        dopplerHz: value(`D${signal}`),
        cn0DbHz: value(`S${signal}`),
      };
    }
    return null;
  }
}

/** The GPS and GLONASS L1 measurements of a RINEX 2, 3 or 4 observation file. */
export function* readRinexObservations(path: string, warn: Warn): Generator<EpochSample> {
  const reader = new RinexReader(path);
  const parser = new ObservationParser(reader);
  let found = false;
  for (const epoch of reader.records((first) => parser.parseEpoch(first), warn)) {
    found = true;
    yield epoch;
  }
  if (!found) throw reader.fault(reader.header.length + 1, 'there are no epochs below the header');
}
