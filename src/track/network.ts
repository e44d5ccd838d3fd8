import Flatbush from 'flatbush';
import { distance, type Vec3 } from '../geodesy/vector.js';
import { toEcef, toGeodetic } from '../geodesy/wgs84.js';
import type { CentreLine } from './centre-line.js';

const PIECE_M = 25;

/** A line of the map, with a direction. */
export interface Way {
  /** The line's id in the user's file. */
  readonly id: string;
  readonly line: CentreLine;
  /** 1 from the line's first vertex, −1 towards it. */
  readonly direction: 1 | -1;
  readonly opposite: Way;
  /** The ways that a train can take at the end of this one, straightest first. */
  readonly next: readonly Way[];
}

export interface TrackPlace {
  way: Way;
  offsetM: number;
}

/** The track map: smooth lines, how they join, and where they are. */
export class Network {
  private readonly pieces: (TrackPlace & { halfM: number })[] = [];
  private readonly index: Flatbush;

  /** @param ways One for each line, running with its vertices. */
  constructor(
    readonly ways: readonly Way[],
    /** One sigma, across the track. */
    readonly accuracyM: number,
    /** Without heights, the lines lie on the ellipsoid. */
    readonly hasHeights: boolean,
  ) {
    for (const way of ways) {
      const count = Math.ceil(way.line.lengthM / PIECE_M);
      const halfM = way.line.lengthM / count / 2;
      for (let i = 0; i < count; i++) this.pieces.push({ way, offsetM: (2 * i + 1) * halfM, halfM });
    }
    // Earth-fixed x and y have no seam. Two hemispheres share them, which the search sorts out by distance.
    this.index = new Flatbush(this.pieces.length);
    for (const { way, offsetM, halfM } of this.pieces) {
      const [x, y] = way.line.at(offsetM).positionM;
      this.index.add(x - halfM, y - halfM, x + halfM, y + halfM);
    }
    this.index.finish();
  }

  /** Every place abreast of a point and within a radius of it, nearest first. A line that comes back gives several. */
  near(ecefM: Vec3, radiusM: number): (TrackPlace & { distanceM: number })[] {
    const pointM = this.hasHeights ? ecefM : toEcef({ ...toGeodetic(ecefM), heightM: 0 });
    const [x, y] = pointM;
    const found: (TrackPlace & { distanceM: number })[] = [];
    for (const i of this.index.search(x - radiusM, y - radiusM, x + radiusM, y + radiusM).sort((a, b) => a - b)) {
      const { way, offsetM: middleM } = this.pieces[i];
      const offsetM = way.line.project(pointM, middleM);
      const distanceM = distance(way.line.at(offsetM).positionM, pointM);
      const isNew = !found.some((place) => place.way === way && Math.abs(place.offsetM - offsetM) < 1);
      if (isNew && distanceM <= radiusM && way.line.overrunM(offsetM) === 0) found.push({ way, offsetM, distanceM });
    }
    return found.sort((a, b) => a.distanceM - b.distanceM);
  }
}
