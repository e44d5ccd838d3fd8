import { describeProblem, InputError, quote, type Warn } from '../../../src/input/errors.js';
import { type Line, readLines } from '../../../src/input/text.js';
import { fromCalendar } from '../../../src/time/gps-time.js';

const MAX_HEADER_LINES = 5000;
const FORTRAN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([de][-+]?\d+)?$/i;
const LABEL_COLUMN = 60;

class CutShort extends Error {}

/** The part of a header line that says what it is. */
export const labelOf = (line: Line): string => line.text.slice(LABEL_COLUMN).trim().toUpperCase();

/** The lines and fixed-width fields of a RINEX file. Every complaint names its line. */
export class RinexReader {
  readonly version: number;
  /** "O" for observations; "N" or "G" for navigation. */
  readonly fileType: string;
  readonly header: Line[] = [];
  private readonly lines: Generator<Line>;
  private ahead: Line | null = null;
  private lastNumber = 0;

  constructor(readonly path: string) {
    this.lines = readLines(path);
    for (let line = this.take(); !line || labelOf(line) !== 'END OF HEADER'; line = this.take()) {
      if (!line || line.number > MAX_HEADER_LINES)
        throw this.fault(this.lastNumber, 'the header has no END OF HEADER line; the file is cut short, or not RINEX');
      if (labelOf(line).startsWith('CRINEX'))
        throw this.fault(line.number, 'this is Hatanaka-compressed RINEX; unpack it with crx2rnx');
      this.header.push(line);
    }
    const first = this.headerLine('RINEX VERSION / TYPE');
    if (!first) throw this.fault(1, 'this is not RINEX: it has no RINEX VERSION / TYPE line');
    this.version = this.number(first, 0, 9, 'the version');
    this.fileType = first.text.charAt(20).toUpperCase();
    if (this.version < 2 || this.version >= 5)
      throw this.fault(first.number, `RINEX ${this.version} is not supported; 2, 3 and 4 are`);
  }

  headerLine(label: string, start = ''): Line | undefined {
    return this.header.find((line) => labelOf(line) === label && line.text.startsWith(start));
  }

  /** GPS − UTC, if the header states it. */
  leapSeconds(): number | undefined {
    const line = this.headerLine('LEAP SECONDS');
    if (!line) return undefined;
    // The count may be given against BeiDou time, which is 14 s behind GPS.
    return this.number(line, 0, 6, 'the leap seconds') + (line.text.slice(24, 27) === 'BDS' ? 14 : 0);
  }

  /** Parses record after record from its first line. One that the file's end cuts short is left out, with a warning. */
  *records<T>(parse: (first: Line) => T | null, warn: Warn): Generator<T> {
    try {
      for (let line = this.take(); line; line = this.take()) {
        const record = line.text.trim() ? parse(line) : null;
        if (record) yield record;
      }
    } catch (error) {
      if (!(error instanceof CutShort)) throw error;
      warn(describeProblem(this.path, this.lastNumber, 'the file ends in the middle of a record, which is left out'));
    } finally {
      this.close();
    }
  }

  /** The next line of the record under way, which is blank where RINEX 2 has no values. */
  next(): Line {
    const line = this.take();
    if (!line) throw new CutShort();
    return line;
  }

  nextFilled(): Line {
    let line = this.next();
    while (!line.text.trim()) line = this.next();
    return line;
  }

  /** Refuses a line that has no line break and ends before this column. */
  requireWhole(line: Line, width: number): void {
    if (!line.terminated && line.text.length < width) throw new CutShort();
  }

  skipWhile(test: (text: string) => boolean): void {
    let line = this.take();
    while (line && test(line.text)) line = this.take();
    this.ahead = line;
  }

  optionalNumber(line: Line, column: number, width: number, name: string): number | null {
    this.requireWhole(line, column + width);
    const field = line.text.slice(column, column + width).trim();
    if (!field) return null;
    const value = FORTRAN_NUMBER.test(field) ? Number(field.replace(/d/i, 'e')) : Number.NaN;
    if (!Number.isFinite(value))
      throw this.fault(line.number, `${name} is ${quote(field)}, not a number (column ${column + 1})`);
    // Numbers are right-aligned, so one that stops short of its field has lost digits.
    if (line.text.length < column + width)
      throw this.fault(line.number, `the line ends in the middle of ${name} (column ${column + 1})`);
    return value;
  }

  number(line: Line, column: number, width: number, name: string): number {
    const value = this.optionalNumber(line, column, width, name);
    if (value === null) throw this.fault(line.number, `${name} is missing (column ${column + 1})`);
    return value;
  }

  /** A date and time, as seconds since the GPS epoch on the file's own scale. */
  time(line: Line, column: number, width: number): number {
    this.requireWhole(line, column + width);
    const field = line.text.slice(column, column + width).trim();
    const parts = field.split(/\s+/).map(Number);
    const [year, month, day, hour, minute, second] = parts;
    const fullYear = year >= 100 ? year : year + (year < 80 ? 2000 : 1900);
    const valid = parts.length === 6 && parts.every((part) => part >= 0) && fullYear >= 1980 && fullYear < 2100;
    if (!(valid && month >= 1 && month <= 12 && day >= 1 && day <= 31 && hour < 24 && minute < 60 && second < 61)) {
      throw this.fault(line.number, `${quote(field)} is not a date and time`);
    }
    return fromCalendar([fullYear, month, day, hour, minute, second]);
  }

  /** Closes the file, and gives the error to throw. */
  fault(line: number | null, cause: string): InputError {
    this.close();
    return new InputError(this.path, line, cause);
  }

  private close(): void {
    this.lines.return(null);
  }

  private take(): Line | null {
    const line: Line | null = this.ahead ?? this.lines.next().value ?? null;
    this.ahead = null;
    if (line) this.lastNumber = line.number;
    return line;
  }
}
