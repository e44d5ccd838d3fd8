import { z } from 'zod';
import { RAD_PER_DEG } from '../../geodesy/rotation.js';
import { distance } from '../../geodesy/vector.js';
import { toEcef } from '../../geodesy/wgs84.js';
import { describeProblem, quote, type Warn } from '../../input/errors.js';
import { JsonDocument } from '../../input/json.js';
import { hasUnreadableText, UNREADABLE_TEXT } from '../../input/text.js';
import { chainages, type SourceLine, toStations } from '../polyline.js';

export const MAX_GEOJSON_BYTES = 256 * 2 ** 20;
const MAX_ID_LENGTH = 200;
const MAX_CHORD_M = 50_000;
const MAX_LINE_M = 1_000_000;
const MAX_NETWORK_M = 20_000_000;
/** Parts of a MultiLineString this close are one line, as when it was cut at the antimeridian. */
const CONTIGUOUS_M = 0.05;

const WGS84_HINT = 'coordinates must be WGS-84 degrees, longitude first';
const position = z.tuple(
  [
    z.number().refine((lon) => Math.abs(lon) <= 360, `the longitude is out of range: ${WGS84_HINT}`),
    z.number().refine((lat) => Math.abs(lat) <= 90, `the latitude is out of range: ${WGS84_HINT}`),
    z
      .number()
      .refine((height) => Math.abs(height) <= 10_000, 'the height is beyond 10 km')
      .nullish(),
  ],
  z.unknown(),
);
const lineString = z.array(position).min(2, 'a line needs at least two positions');
const geometry = z.object({ type: z.string(), coordinates: z.unknown().optional() });
const id = z.union([z.string(), z.number()]).nullish();
const feature = z.object({ id, properties: z.record(z.string(), z.unknown()).nullish(), geometry: geometry.nullish() });
const root = z.object({ type: z.string(), features: z.array(z.unknown()).optional() });

type Keys = readonly PropertyKey[];
type Position = z.infer<typeof position>;

const toVertex = ([lon, lat, height]: Position) => ({
  latRad: lat * RAD_PER_DEG,
  lonRad: lon * RAD_PER_DEG,
  heightM: height ?? 0,
});

function joinContiguous(parts: Position[][]): Position[][] {
  const joined: Position[][] = [];
  for (const part of parts) {
    const end = joined.at(-1)?.at(-1);
    const touches = end && distance(toEcef(toVertex(end)), toEcef(toVertex(part[0]))) < CONTIGUOUS_M;
    joined.push(touches ? (joined.pop() ?? []).concat(part) : part);
  }
  return joined;
}

class GeoJsonParser {
  private readonly lines = new Map<string, SourceLine>();
  private readonly document: JsonDocument;
  private totalM = 0;

  constructor(
    private readonly name: string,
    text: string,
    private readonly warn: Warn,
  ) {
    this.document = new JsonDocument(name, text);
  }

  parse(): SourceLine[] {
    const { value } = this.document;
    const { type, features = [] } = this.validate(root, value, []);
    if (type === 'FeatureCollection')
      for (const [i, item] of features.entries()) this.addFeature(item, ['features', i], i + 1);
    else if (type === 'Feature') this.addFeature(value, [], 1);
    else this.addGeometry('line-1', this.validate(geometry, value, []), []);

    const lines = [...this.lines.values()];
    if (lines.length === 0) throw this.document.fault([], 'there is no LineString or MultiLineString');
    // Some programs write 0 for a height that they do not have.
    if (lines.every(({ vertices }) => vertices.every(({ heightM }) => heightM === 0)))
      return lines.map((line) => ({ ...line, hasHeights: false }));
    const flat = lines.find(({ hasHeights }) => !hasHeights);
    if (flat)
      this.warn(
        describeProblem(
          this.name,
          `feature ${quote(flat.id)}`,
          'some heights are missing, so none in this file is used',
        ),
      );
    return lines;
  }

  private addFeature(value: unknown, keys: Keys, number: number): void {
    const item = this.validate(feature, value, keys);
    if (!item.geometry) return;
    const idKey = Object.keys(item.properties ?? {}).find((key) => /^@?id$/i.test(key));
    const propertyId = idKey ? this.validate(id, item.properties?.[idKey], [...keys, 'properties', idKey]) : null;
    // GIS exports number their features, while the railway's own name stays among the properties.
    this.addGeometry(String(propertyId ?? item.id ?? '') || `line-${number}`, item.geometry, [...keys, 'geometry']);
  }

  private addGeometry(lineId: string, { type, coordinates }: z.infer<typeof geometry>, keys: Keys): void {
    const at = [...keys, 'coordinates'];
    if (type === 'LineString') this.addLine(lineId, this.validate(lineString, coordinates, at), keys);
    if (type !== 'MultiLineString') return;
    for (const [i, part] of joinContiguous(this.validate(z.array(lineString), coordinates, at)).entries()) {
      this.addLine(i === 0 ? lineId : `${lineId}/${i + 1}`, part, keys);
    }
  }

  private addLine(lineId: string, positions: Position[], keys: Keys): void {
    const fault = (cause: string): Error => this.document.fault(keys, `feature ${quote(lineId)} ${cause}`);
    if (this.lines.has(lineId)) throw fault('has the same id as an earlier one');
    if (lineId.length > MAX_ID_LENGTH) throw fault(`has an id of more than ${MAX_ID_LENGTH} characters`);
    if (hasUnreadableText(lineId)) throw fault(UNREADABLE_TEXT);

    const vertices = positions.map(toVertex);
    const along = chainages(toStations(vertices));
    const lengthM = along[along.length - 1];
    if (along.some((m, i) => m - along[i - 1] > MAX_CHORD_M))
      throw fault(`has two vertices in a row more than ${MAX_CHORD_M / 1000} km apart`);
    if (lengthM > MAX_LINE_M) throw fault(`is longer than the limit of ${MAX_LINE_M / 1000} km; split it`);
    this.totalM += lengthM;
    if (this.totalM > MAX_NETWORK_M) throw fault(`takes the map beyond the limit of ${MAX_NETWORK_M / 1000} km`);
    if (lengthM === 0)
      this.warn(describeProblem(this.name, `feature ${quote(lineId)}`, 'it has no length, and is left out'));
    else
      this.lines.set(lineId, {
        id: lineId,
        vertices,
        hasHeights: positions.every(([, , height]) => typeof height === 'number'),
      });
  }

  private validate<Schema extends z.ZodType>(schema: Schema, value: unknown, keys: Keys): z.output<Schema> {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const [{ path, message }] = result.error.issues;
    const at = [...keys, ...path];
    throw this.document.fault(at, `${at.join('.') || 'not GeoJSON'}: ${message}`);
  }
}

/** The lines in a GeoJSON text. Points and other shapes are passed over. `name` is for messages. */
export function parseGeoJson(text: string, name: string, warn: Warn): SourceLine[] {
  return new GeoJsonParser(name, text, warn).parse();
}
