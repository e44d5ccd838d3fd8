import type { Warn } from '../input/errors.js';
import { readText } from '../input/text.js';
import { buildNetwork } from './build.js';
import { MAX_GEOJSON_BYTES, parseGeoJson } from './import/geojson.js';
import type { Network } from './network.js';

/**
 * Reads a GeoJSON track map. Throws an `InputError` if it cannot be used.
 * @param accuracyM One sigma of the map's error across the track.
 */
export function loadNetwork(path: string, accuracyM: number, warn: Warn = () => {}): Network {
  if (!(accuracyM > 0 && Number.isFinite(accuracyM))) throw new RangeError('accuracyM must be a positive number');
  return buildNetwork(parseGeoJson(readText(path, MAX_GEOJSON_BYTES), path, warn), accuracyM);
}
