import { basename } from 'node:path';
import { describeProblem, type Warn } from '../input/errors.js';
import { buildNetwork } from './build.js';
import { encodeDatabase, isDatabase, readDatabase } from './database.js';
import { findCrs } from './import/crs.js';
import { readMap } from './import/index.js';
import { readPosts } from './import/tables.js';
import { Network } from './network.js';
import { layPosts } from './posts.js';
import type { HeightDatum } from './source.js';

/** That of a map traced from photographs. */
const DEFAULT_ACCURACY_M = 1;

export interface MapOptions {
  /** One sigma of the map's error across the track. Default: a database's own, or else 1. */
  accuracyM?: number;
  /** An EPSG code, a proj string or a .prj file. */
  crs?: string;
  /** What the file's heights are above. Default: as is usual for its format. */
  heights?: HeightDatum | 'none';
  /** A CSV file of kilometre posts. */
  posts?: string;
}

export interface TrackMap {
  /** Of the file that it was first made from. */
  name: string;
  network: Network;
  /** That of its database, whether or not one has been written. */
  sha256: string;
}

/** Reads a track database, or any map that can be imported. Throws an `InputError` if it cannot be used. */
export function loadTrackMap(
  path: string,
  { accuracyM, crs: statedCrs, heights, posts }: MapOptions,
  warn: Warn,
): TrackMap {
  const crs = findCrs(statedCrs, path);
  const stored = isDatabase(path) ? readDatabase(path) : null;
  if (stored && heights)
    warn(describeProblem(path, null, "a database's heights were settled when it was imported, and stay as they are"));
  let network = stored
    ? new Network({ ...stored.data, accuracyM: accuracyM ?? stored.data.accuracyM })
    : buildNetwork(readMap(path, crs, heights, warn), accuracyM ?? DEFAULT_ACCURACY_M);
  if (posts) {
    const listed = readPosts(posts, findCrs(undefined, posts) ?? crs, warn);
    network = new Network({
      ...network.data,
      railways: layPosts(network, listed, (cause) => warn(describeProblem(posts, null, cause))),
    });
  }
  const name = stored?.name ?? basename(path);
  return { name, network, sha256: stored && !posts ? stored.sha256 : encodeDatabase(name, network.data).sha256 };
}

/** The same, for the estimator alone. */
export function loadNetwork(path: string, accuracyM?: number, warn: Warn = () => {}): Network {
  if (accuracyM !== undefined && !(accuracyM > 0 && Number.isFinite(accuracyM)))
    throw new RangeError('accuracyM must be a positive number');
  return loadTrackMap(path, { accuracyM }, warn).network;
}
