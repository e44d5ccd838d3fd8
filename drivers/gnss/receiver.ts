import type { ReceiverReading } from '../../src/readings.js';
import type { ReceiverSolution } from '../../src/samples.js';
import { Framer, type Measure } from '../framer.js';
import type { Link } from '../link.js';
import type { Protocol, StreamEnd } from '../protocol.js';
import { NmeaFixes } from './nmea/fixes.js';
import { LINE_FEED, SentenceSplitter } from './nmea/sentences.js';

/** A receiver's outputs, best first: raw measurements, its fixes in its own protocol, and its fixes in NMEA. */
const OUTPUTS = ['raw', 'binary', 'nmea'] as const;
/** An output is used only once the better ones have been missing for this long. */
const PATIENCE_S = 2.5;
/** Settings in RAM vanish when a receiver restarts, and it may say nothing of that. */
const SETUP_INTERVAL_S = { first: 1.5, last: 60 };

type Output = (typeof OUTPUTS)[number];

const isOnEarth = ({ latDeg, lonDeg, heightM, accuracyM, speedMps, courseDeg }: ReceiverSolution): boolean =>
  Math.abs(latDeg) <= 90 &&
  Math.abs(lonDeg) <= 360 &&
  Math.abs(heightM ?? 0) <= 20_000 &&
  accuracyM >= 0 &&
  Number.isFinite(accuracyM + (speedMps ?? 0) + (courseDeg ?? 0)) &&
  (speedMps ?? 0) >= 0;

/**
 * What all receivers share: NMEA may be mixed with their own protocol, and only their best output is passed on.
 * A fix is made from the raw measurements, so using both would count the same errors twice.
 */
export abstract class Receiver implements Protocol {
  private readonly framer: Framer;
  private readonly sentences: SentenceSplitter;
  private readonly nmea: NmeaFixes;
  /** The GPS time at which each output last came, and at which any first did. */
  private readonly heard: Partial<Record<Output, number>> = {};
  private firstTime = Number.NEGATIVE_INFINITY;
  private setupAtS = Number.NEGATIVE_INFINITY;
  private setupIntervalS = SETUP_INTERVAL_S.first;
  private hasBeenSetUp = false;

  /** @param best The best output that this kind of receiver may have. */
  constructor(
    protected readonly link: Link,
    measure: Measure,
    private readonly best: Output = 'raw',
  ) {
    link.status.output = null;
    this.framer = new Framer(measure, link, (frame) => this.take(frame));
    this.nmea = new NmeaFixes(link, (fix) => this.offer('nmea', fix));
    this.sentences = new SentenceSplitter(link, (sentence) => this.nmea.take(sentence));
  }

  receive(chunk: Uint8Array, atS: number): void {
    // Line by line, so that sentences and frames keep their order however the bytes were batched.
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf(LINE_FEED, start) + 1 || chunk.length;
      this.framer.push(chunk.subarray(start, end), atS);
      this.sentences.push(chunk.subarray(start, end), atS);
      start = end;
    }
  }

  poll(_nowS: number): void {}

  end(): StreamEnd {
    this.sentences.push(Buffer.from([LINE_FEED]), this.link.nowS);
    this.nmea.flush();
    return this.framer;
  }

  /** A frame of the receiver's own protocol. */
  protected take(_frame: Buffer): void {}

  /** True at each connection, and then at growing intervals for as long as the wanted output is missing. */
  protected needsSetup(nowS: number): boolean {
    if (this.hasBeenSetUp && nowS < this.setupAtS) return false;
    this.setupAtS = nowS + this.setupIntervalS;
    this.setupIntervalS = Math.min(SETUP_INTERVAL_S.last, 1.3 * this.setupIntervalS);
    this.hasBeenSetUp = true;
    return true;
  }

  protected noteWantedOutput(): void {
    this.setupIntervalS = SETUP_INTERVAL_S.first;
    this.setupAtS = this.link.nowS + this.setupIntervalS;
  }

  protected offer(output: Output, reading: ReceiverReading | null): void {
    const { link, heard } = this;
    if (!reading) return;
    if (reading.kind === 'fix' && reading.solution && !isOnEarth(reading.solution)) {
      link.status.damaged++;
      return;
    }
    if (reading.kind !== 'broadcast') {
      const { gpsTime } = reading;
      if (this.firstTime > gpsTime + PATIENCE_S || !Number.isFinite(this.firstTime)) this.firstTime = gpsTime;
      heard[output] = gpsTime;
      const better = OUTPUTS.slice(OUTPUTS.indexOf(this.best), OUTPUTS.indexOf(output));
      if (better.some((other) => Math.abs(gpsTime - (heard[other] ?? this.firstTime)) < PATIENCE_S)) return;
      link.status.output = output === 'raw' ? 'raw' : 'fixes';
    }
    link.emit(reading);
  }
}
