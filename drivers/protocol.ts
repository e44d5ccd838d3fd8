import type { Link } from './link.js';

/** One conversation with a device over a stream of bytes. It has no clock or port of its own. */
export interface Protocol {
  /** The chunk is valid only during the call. `atS` is on the monotonic clock. */
  receive(chunk: Uint8Array, atS: number): void;
  /** Called several times a second on a live port, for start-up sequences and their time-outs. */
  poll(nowS: number): void;
  /** Called at the end of a file. */
  end(): StreamEnd;
}

/** Where the first damaged frame began, and one that the end cut short, in bytes. */
export interface StreamEnd {
  readonly firstDamagedByte: number | null;
  readonly unfinishedByte: number | null;
}

export type Send = (bytes: Uint8Array) => void;

export interface SerialLine {
  baudRate: number;
  parity: 'none' | 'odd';
}

/** What a transport needs to know to talk to one kind of device. */
export interface StreamDriver {
  /** What it looks for, in words. */
  measurements: string;
  line: SerialLine;
  /** Commands that bring a device from its factory settings to `line`. They are sent if it is not understood. */
  overtures?: readonly { line: SerialLine; bytes: Uint8Array }[];
  /** `send` is null for a file, which cannot be asked anything. */
  start(link: Link, send: Send | null): Protocol;
}
