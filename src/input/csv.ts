import Papa from 'papaparse';
import { describeProblem, InputError, quote, type Warn } from './errors.js';
import { type Line, readLines } from './text.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down the header may stand, below titles and comments. */
const MAX_LINES_ABOVE_HEADER = 50;
const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const NO_DATA = /^[\s,;|"]*$|^\s*#/;

interface Header {
  delimiter: string;
  width: number;
  /** Where each wanted column stands. */
  positions: number[];
}

export interface CsvRow {
  line: number;
  /** In the order in which the columns were asked for. Reused for the next row. */
  values: Float64Array;
}

function splitCells(text: string, delimiter: string): string[] {
  // The parser costs several times a split, and only quotes need it.
  return text.includes('"') ? (Papa.parse<string[]>(text, { delimiter }).data[0] ?? []) : text.split(delimiter);
}

const columnName = (cell: string): string =>
  cell
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, '_');

/** Null for a line that is not the header. A line with most of the columns is the header, and must have all. */
function parseHeader(path: string, line: Line, columns: readonly string[]): Header | null {
  for (const delimiter of DELIMITERS) {
    const names = splitCells(line.text, delimiter).map(columnName);
    const missing = columns.filter((column) => !names.includes(column));
    if (missing.length > columns.length / 2) continue;
    if (missing.length > 0) throw new InputError(path, line.number, `the header lacks ${missing.join(', ')}`);
    const repeated = columns.find((column) => names.indexOf(column) !== names.lastIndexOf(column));
    if (repeated) throw new InputError(path, line.number, `the header has ${repeated} twice`);
    return {
      delimiter,
      width: names.findLastIndex(Boolean) + 1,
      positions: columns.map((column) => names.indexOf(column)),
    };
  }
  return null;
}

function parseNumber(cell: string): number {
  if (DECIMAL.test(cell)) return Number(cell);
  const tidied = cell.trim().replace('\u2212', '-').replace(',', '.');
  return DECIMAL.test(tidied) ? Number(tidied) : Number.NaN;
}

const decimalsOf = (cell = ''): number => /[.,](.*)$/.exec(cell.trim())?.[1].length ?? 0;

/** With no line break after it, a last cell that has fewer decimals than the one above it has lost digits. */
function isCutShort(cells: string[], above: string[], width: number): boolean {
  const last = cells[width - 1];
  return last === undefined || !/\d/.test(last) || decimalsOf(last) < decimalsOf(above[width - 1]);
}

/** Streams the named numeric columns of a table, however a spreadsheet has saved it. */
export function* readCsv(path: string, columns: readonly string[], warn: Warn): Generator<CsvRow> {
  const row: CsvRow = { line: 0, values: new Float64Array(columns.length) };
  let header: Header | null = null;
  let above: string[] = [];
  for (const line of readLines(path)) {
    if (!header) {
      if (line.number > MAX_LINES_ABOVE_HEADER) break;
      header = parseHeader(path, line, columns);
      continue;
    }
    if (NO_DATA.test(line.text)) continue;
    const cells = splitCells(line.text, header.delimiter);
    if (!line.terminated && isCutShort(cells, above, header.width)) {
      warn(describeProblem(path, line.number, 'the file ends in the middle of this row, which is left out'));
      return;
    }
    if (cells.length < header.width || (cells.length > header.width && cells.slice(header.width).join('').trim())) {
      throw new InputError(path, line.number, `the header has ${header.width} cells, but this row has ${cells.length}`);
    }
    for (let i = 0; i < columns.length; i++) {
      const cell = cells[header.positions[i]];
      row.values[i] = parseNumber(cell);
      if (!Number.isFinite(row.values[i]))
        throw new InputError(path, line.number, `${columns[i]} is ${quote(cell)}, not a number`);
    }
    row.line = line.number;
    above = cells;
    yield row;
  }
  if (!header) throw new InputError(path, 1, `found no header with the columns ${columns.join(', ')}`);
  if (row.line === 0) throw new InputError(path, null, 'there are no rows below the header');
}
