import { distance, subtract, unit, type Vec3 } from '../geodesy/vector.js';
import { type Geodetic, toEcef } from '../geodesy/wgs84.js';

/** A vertex, with plan and height apart, since they are fitted apart. */
export interface Station {
  /** Earth-fixed, on the ellipsoid. */
  groundM: Vec3;
  heightM: number;
  /** Taken from a line that is already fitted, and not to be smoothed again. */
  isExact?: boolean;
}

/** Vertices closer than this are one. */
const SAME_VERTEX_M = 0.02;

export function toStations(vertices: readonly Geodetic[], hasHeights = true): Station[] {
  const stations: Station[] = [];
  for (const vertex of vertices) {
    const groundM = toEcef({ latRad: vertex.latRad, lonRad: vertex.lonRad, heightM: 0 });
    const last = stations.at(-1);
    if (!last || distance(last.groundM, groundM) >= SAME_VERTEX_M)
      stations.push({ groundM, heightM: hasHeights ? vertex.heightM : 0 });
  }
  return stations;
}

/** The distance along the chords to each station. */
export function chainages(stations: readonly Station[]): number[] {
  let sumM = 0;
  return stations.map(({ groundM }, i) => {
    if (i > 0) sumM += distance(groundM, stations[i - 1].groundM);
    return sumM;
  });
}

/** The direction in which a line leaves its first station, taken over at least `baseM` where it is that long. */
export function startDirection(stations: readonly Station[], baseM: number): Vec3 {
  const start = stations[0].groundM;
  const far =
    stations.find(({ groundM }) => distance(groundM, start) >= baseM) ?? stations[Math.ceil((stations.length - 1) / 2)];
  return unit(subtract(far.groundM, start));
}
