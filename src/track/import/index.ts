import { InputError, type Warn } from '../../input/errors.js';
import { JsonDocument } from '../../input/json.js';
import { peekText, readText } from '../../input/text.js';
import { rootNameOf } from '../../input/xml.js';
import type { HeightDatum, SourceMap } from '../source.js';
import { type Crs, ellipsoidalHeights } from './crs.js';
import { parseGeoJson } from './geojson.js';
import { parseLandXml } from './landxml.js';
import { MAX_MAP_BYTES } from './lines.js';
import { isOverpass, parseOsmXml, parseOverpass } from './osm.js';
import { readTrackTable } from './tables.js';

/** By its content, whatever its name. */
function readAnyFormat(path: string, crs: Crs | null, warn: Warn): SourceMap {
  const head = peekText(path);
  if (/^\s*[{[]/.test(head)) {
    const document = new JsonDocument(path, readText(path, MAX_MAP_BYTES));
    return isOverpass(document) ? parseOverpass(document, warn) : parseGeoJson(document, warn, crs);
  }
  const root = rootNameOf(head);
  if (root === 'osm') return parseOsmXml(readText(path, MAX_MAP_BYTES), path, warn);
  if (root === 'LandXML') return parseLandXml(readText(path, MAX_MAP_BYTES), path, warn, crs);
  if (root || /^PK|\0|OSMHeader/.test(head))
    throw new InputError(
      path,
      null,
      'this is not a track database, GeoJSON, OpenStreetMap XML or JSON, LandXML or CSV; convert it to one of those',
    );
  return readTrackTable(path, crs, warn);
}

/** The map in a file, with its heights above the ellipsoid. `heights` overrides what is usual for the format. */
export function readMap(
  path: string,
  crs: Crs | null,
  heights: HeightDatum | 'none' | undefined,
  warn: Warn,
): SourceMap {
  const map = readAnyFormat(path, crs, warn);
  const datum = heights ?? map.heights;
  if (datum === 'none') return { ...map, lines: map.lines.map((line) => ({ ...line, hasHeights: false })) };
  if (datum !== 'sea-level' || !map.lines[0].hasHeights) return { ...map, heights: 'ellipsoid' };
  const raise = ellipsoidalHeights();
  return { ...map, heights: datum, lines: map.lines.map((line) => ({ ...line, vertices: line.vertices.map(raise) })) };
}
