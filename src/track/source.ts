/** A map as its file gives it, whatever the format. */
import type { Geodetic } from '../geodesy/wgs84.js';

export interface SourceLine {
  id: string;
  /** With a height of 0 where the file has none. */
  vertices: readonly Geodetic[];
  hasHeights: boolean;
  /** Whether the vertices were computed from a design, and so have no noise to smooth away. */
  isDesigned?: boolean;
  /** The roll that the rails give a vehicle that runs with the vertices: metres along and radians, in turn. */
  cant?: readonly number[];
}

export interface LineEnd {
  id: string;
  isLast: boolean;
}

/** Whether a train can pass between the ends of two lines. */
export interface Relation {
  ends: readonly [LineEnd, LineEnd];
  isNavigable: boolean;
  /** Whether another relation says the opposite. */
  isDisputed?: boolean;
}

/** What the file says is at a vertex. A `switch` between two lines that both run on is a slip; a `crossing` is not. */
export interface Marker {
  kind: 'switch' | 'crossing' | 'buffer-stop';
  place: Geodetic;
}

export type HeightDatum = 'ellipsoid' | 'sea-level';

export interface SourceMap {
  lines: SourceLine[];
  relations?: Relation[];
  markers?: Marker[];
  /** Whether lines that connect really touch, so that a near miss is no joint. */
  isPrecise?: boolean;
  /** What the heights are above, as is usual for the format. Default: the ellipsoid. */
  heights?: HeightDatum;
}

export interface Post {
  /** The railway line's name or number. */
  line: string;
  km: number;
  place: Geodetic;
}
