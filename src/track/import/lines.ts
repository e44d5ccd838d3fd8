import { RAD_PER_DEG } from '../../geodesy/rotation.js';
import type { Geodetic } from '../../geodesy/wgs84.js';
import { describeProblem, quote, type Warn } from '../../input/errors.js';
import { hasUnreadableText, UNREADABLE_TEXT } from '../../input/text.js';
import { chainages, toStations } from '../polyline.js';
import type { SourceLine } from '../source.js';

export const MAX_MAP_BYTES = 500 * 2 ** 20;
export const MAX_ID_LENGTH = 200;
export const MAX_LINE_M = 1_000_000;
const MAX_CHORD_M = 50_000;
const MAX_NETWORK_M = 20_000_000;
const MAX_HEIGHT_M = 10_000;

export const vertexAt = (latDeg: number, lonDeg: number, heightM = 0): Geodetic => ({
  latRad: latDeg * RAD_PER_DEG,
  lonRad: lonDeg * RAD_PER_DEG,
  heightM,
});

/** The checks that every format's lines must pass. */
export class LineCollector {
  private readonly byId = new Map<string, SourceLine>();
  private totalM = 0;

  /** @param noun What the format calls a line. */
  constructor(
    private readonly file: string,
    private readonly noun: string,
    private readonly warn: Warn,
  ) {}

  has(id: string): boolean {
    return this.byId.has(id);
  }

  /** `fault` makes the error for a cause, at the line's place in the file. */
  add(line: SourceLine, fault: (cause: string) => Error): void {
    const { id, vertices } = line;
    const subject = `${this.noun} ${quote(id)}`;
    const check = (isBad: boolean, cause: string): void => {
      if (isBad) throw fault(`${subject} ${cause}`);
    };
    check(this.byId.has(id), 'has the same id as an earlier one');
    check(id.length > MAX_ID_LENGTH, `has an id of more than ${MAX_ID_LENGTH} characters`);
    check(hasUnreadableText(id), UNREADABLE_TEXT);
    check(!vertices.every(({ heightM }) => Math.abs(heightM) <= MAX_HEIGHT_M), 'has a height beyond 10 km');
    const along = chainages(toStations(vertices));
    const lengthM = along.at(-1) ?? 0;
    check(
      along.some((m, i) => m - along[i - 1] > MAX_CHORD_M),
      `has two vertices in a row more than ${MAX_CHORD_M / 1000} km apart`,
    );
    check(!(lengthM <= MAX_LINE_M), `is longer than the limit of ${MAX_LINE_M / 1000} km; split it`);
    this.totalM += lengthM;
    check(this.totalM > MAX_NETWORK_M, `takes the map beyond the limit of ${MAX_NETWORK_M / 1000} km`);
    if (lengthM === 0) this.warn(describeProblem(this.file, subject, 'it has no length, and is left out'));
    else this.byId.set(id, line);
  }

  /** Heights count only if all lines have them. */
  finish(): SourceLine[] {
    const lines = [...this.byId.values()];
    // Some programs write 0 for a height that they do not have.
    const areAllZero = lines.every(({ vertices }) => vertices.every(({ heightM }) => heightM === 0));
    const flat = lines.find(({ hasHeights }) => !hasHeights);
    if (flat && !areAllZero)
      this.warn(
        describeProblem(
          this.file,
          `${this.noun} ${quote(flat.id)}`,
          'some heights are missing, so none in this file is used',
        ),
      );
    return flat || areAllZero ? lines.map((line) => ({ ...line, hasHeights: false })) : lines;
  }
}
