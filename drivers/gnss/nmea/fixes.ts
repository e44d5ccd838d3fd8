/** Gathers the sentences of one epoch into a fix. */
import { type Packet, parseNmeaSentence } from 'nmea-simple';
import type { FixSample, ReceiverSolution } from '../../../src/samples.js';
import { DAY_S, fromUtc } from '../../../src/time/gps-time.js';
import type { Link } from '../../link.js';

const USED_SENTENCES = /^\$[A-Z]{2}(RMC|GGA|GNS|GST|ZDA),(\d\d)(\d\d)(\d\d(?:\.\d+)?),/;
const PLACE = /^\d\d[0-5]\d\.\d+,[NS],\d{3}[0-5]\d\.\d+,[EW]$/;
const NUMBER = /^-?\d+\.?\d*$/;
const MPS_PER_KNOT = 1852 / 3600;
/** Without a GST sentence, the accuracy is the dilution of precision times this, or failing that the other. */
const RANGE_ERROR_M = 2.5;
const UNSTATED_ACCURACY_M = 10;
/** The others are dead reckoning, typed in, or simulated. */
const MEASURED_FIX_TYPES = ['fix', 'delta', 'pps', 'rtk', 'frtk'];
const MEASURED_MODES = /[ADPRF]/;
/** GPS began in 1980, and RMC's year has two digits. */
const FIRST_YEAR = 80;
const MAX_UNDATED_EPOCHS = 20;

type Day = readonly [year: number, month: number, day: number];

interface Epoch {
  time: readonly [hour: number, minute: number, second: number];
  timeOfDayS: number;
  atS: number;
  sentences: Set<string>;
  day?: Day;
  isVoid?: boolean;
  isSent?: boolean;
  stated: Partial<ReceiverSolution> & { dilution?: number };
}

function parse(sentence: string): Packet | null {
  try {
    return parseNmeaSentence(sentence);
  } catch {
    return null;
  }
}

const dayOf = (year: number, month: number, day: number): Day | undefined =>
  year >= 1980 && year < 2100 && month >= 1 && month <= 12 && day >= 1 && day <= 31 ? [year, month, day] : undefined;

/** The library reads an empty or garbled field as 0 and loses fractions of a second, so the text is checked too. */
function addTo(epoch: Epoch, packet: Packet, fields: string[]): void {
  const { stated } = epoch;
  const has = (at: number): boolean => NUMBER.test(fields[at]);
  const place = ({ latitude, longitude }: { latitude: number; longitude: number }, at: number): void => {
    if (PLACE.test(fields.slice(at, at + 4).join())) Object.assign(stated, { latDeg: latitude, lonDeg: longitude });
  };
  if (packet.sentenceId === 'RMC') {
    const [day, month, year] = (fields[9].match(/\d\d/g) ?? []).map(Number);
    epoch.day ??= dayOf(year + (year < FIRST_YEAR ? 2000 : 1900), month, day);
    epoch.isVoid ||= packet.status !== 'valid' || !MEASURED_MODES.test(packet.faaMode || 'A');
    if (stated.latDeg === undefined) place(packet, 3);
    if (has(7)) stated.speedMps = packet.speedKnots * MPS_PER_KNOT;
    if (has(8)) stated.courseDeg = packet.trackTrue;
  } else if (packet.sentenceId === 'GGA' || packet.sentenceId === 'GNS') {
    const isGga = packet.sentenceId === 'GGA';
    epoch.isVoid ||= isGga ? !MEASURED_FIX_TYPES.includes(packet.fixType) : !MEASURED_MODES.test(packet.modeIndicator);
    place(packet, 2);
    if (has(7)) stated.satellites = packet.satellitesInView;
    if (has(8)) stated.dilution = packet.horizontalDilution;
    // Without the geoid's height, the one above sea level could be 100 m from the ellipsoid's.
    if (has(9) && has(isGga ? 11 : 10)) stated.heightM = packet.altitudeMeters + packet.geoidalSeperation;
  } else if (packet.sentenceId === 'GST') {
    if (has(6) && has(7)) stated.accuracyM = Math.hypot(packet.latitudeError, packet.longitudeError);
  } else {
    epoch.day = dayOf(Number(fields[4]), Number(fields[3]), Number(fields[2])) ?? epoch.day;
  }
}

function solutionOf({ stated, isVoid }: Epoch): ReceiverSolution | null {
  const { latDeg, lonDeg, heightM = null, speedMps = null, courseDeg = null, satellites = null, dilution } = stated;
  if (isVoid || latDeg === undefined || lonDeg === undefined) return null;
  const accuracyM = stated.accuracyM ?? (dilution ? dilution * RANGE_ERROR_M : UNSTATED_ACCURACY_M);
  return { latDeg, lonDeg, heightM, accuracyM, speedMps, courseDeg, satellites };
}

export class NmeaFixes {
  private epoch: Epoch | null = null;
  /** What the epoch before held. Nothing marks the end of an epoch, so the next is complete when it holds the same. */
  private expected: string[] = [];
  private lastDated: { day: Day; timeOfDayS: number } | null = null;
  private undated = 0;

  constructor(
    private readonly link: Link,
    private readonly emit: (fix: FixSample) => void,
  ) {}

  /** `sentence` has passed its checksum. */
  take(sentence: string): void {
    const [, id, ...clock] = USED_SENTENCES.exec(sentence) ?? [];
    if (!id) return;
    const [hour, minute, second] = clock.map(Number);
    const packet = parse(sentence);
    const fields = sentence.split('*')[0].split(',');
    if (!packet || (id === 'RMC' && fields.length < 10) || hour > 23 || minute > 59 || second >= 61) {
      this.link.status.damaged++;
      return;
    }
    const timeOfDayS = 3600 * hour + 60 * minute + second;
    if (this.epoch?.timeOfDayS !== timeOfDayS) {
      this.flush();
      this.expected = [...(this.epoch?.sentences ?? [])];
      this.epoch = { time: [hour, minute, second], timeOfDayS, atS: this.link.nowS, sentences: new Set(), stated: {} };
    }
    const { epoch, expected } = this;
    epoch.sentences.add(id);
    addTo(epoch, packet, fields);
    const hasPlace = epoch.isVoid || epoch.stated.latDeg !== undefined;
    if (hasPlace && expected.length > 0 && expected.every((other) => epoch.sentences.has(other))) this.flush();
  }

  /** Passes on the epoch so far, unless that has been done. */
  flush(): void {
    const { epoch, link } = this;
    if (!epoch || epoch.isSent) return;
    epoch.isSent = true;
    const day = epoch.day ?? this.inferredDay(epoch);
    if (!day) {
      if (solutionOf(epoch) && ++this.undated > MAX_UNDATED_EPOCHS && !link.status.output)
        link.complain('no-date', 'The receiver gives no date, so its fixes cannot be used. Switch on RMC or ZDA.');
      return;
    }
    this.lastDated = { day, timeOfDayS: epoch.timeOfDayS };
    const { nowS } = link;
    link.nowS = epoch.atS;
    this.emit({ kind: 'fix', gpsTime: fromUtc([...day, ...epoch.time]), solution: solutionOf(epoch) });
    link.nowS = nowS;
  }

  /** GGA has no date, and the host's clock is not to be trusted for one. */
  private inferredDay({ timeOfDayS }: Epoch): Day | null {
    if (!this.lastDated) return null;
    const [year, month, day] = this.lastDated.day;
    return [year, month, day + Math.round((this.lastDated.timeOfDayS - timeOfDayS) / DAY_S)];
  }
}
