/** GeoJSON: plain lines, netelements with their netrelations, or an export from OpenStreetMap. */
import * as z from 'zod';
import { distance } from '../../geodesy/vector.js';
import { type Geodetic, toEcef } from '../../geodesy/wgs84.js';
import { describeProblem, quote, type Warn } from '../../input/errors.js';
import type { JsonDocument } from '../../input/json.js';
import type { Marker, Relation, SourceMap } from '../source.js';
import { type Crs, GEOGRAPHIC, outsideOf, parseCrs } from './crs.js';
import { LineCollector } from './lines.js';
import { isTrack, markerKind } from './osm-tags.js';

/** Parts of a MultiLineString this close are one line, as when it was cut at the antimeridian. */
const CONTIGUOUS_M = 0.05;

const position = z.tuple([z.number(), z.number(), z.number().nullish()], z.unknown());
const lineString = z.array(position).min(2, 'a line needs at least two positions');
const geometry = z.object({ type: z.string(), coordinates: z.unknown().optional() });
const id = z.union([z.string(), z.number()]);
const properties = z.record(z.string(), z.unknown());
const feature = z.object({ id: id.nullish(), properties: properties.nullish(), geometry: geometry.nullish() });
const root = z.object({
  type: z.string(),
  features: z.array(z.unknown()).optional(),
  crs: z
    .object({ properties: z.object({ name: z.string() }) })
    .nullish()
    .catch(null),
});
const lowerCase = z.string().transform((text) => text.toLowerCase());
/** With its keys in lower case. A way that is open in one direction can still be reversed over. */
const relation = z.object({
  netelementa: id,
  netelementb: id,
  positionona: z.coerce.number(),
  positiononb: z.coerce.number(),
  navigability: lowerCase.pipe(z.enum(['both', 'none', 'ab', 'ba'], 'must be both, none, AB or BA')),
});

type Keys = readonly PropertyKey[];
type Position = z.infer<typeof position>;
type Part = { vertices: Geodetic[]; hasHeights: boolean };

const isPlainPosition = (value: unknown): boolean =>
  Array.isArray(value) && value.length >= 2 && value.every(Number.isFinite);

/** Nearly all of a file is such lines. The schema costs ten times as much, and is needed only to explain a fault. */
const isPlainLine = (value: unknown): value is Position[] =>
  Array.isArray(value) && value.length >= 2 && value.every(isPlainPosition);

function joinContiguous(parts: Part[]): Part[] {
  const joined: Part[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    const end = last?.vertices.at(-1);
    if (last && end && distance(toEcef(end), toEcef(part.vertices[0])) < CONTIGUOUS_M) {
      for (const vertex of part.vertices) last.vertices.push(vertex);
      last.hasHeights &&= part.hasHeights;
    } else {
      joined.push(part);
    }
  }
  return joined;
}

class GeoJsonParser {
  private readonly lines: LineCollector;
  private readonly relations: Relation[] = [];
  private readonly markers: Marker[] = [];
  private crs = GEOGRAPHIC;

  constructor(
    private readonly document: JsonDocument,
    private readonly warn: Warn,
  ) {
    this.lines = new LineCollector(document.name, 'feature', warn);
  }

  parse(statedCrs: Crs | null): SourceMap {
    const { document } = this;
    const { type, features = [], crs } = document.validate(root, document.value, []);
    this.crs = statedCrs ?? (crs ? parseCrs(crs.properties.name, document.name) : GEOGRAPHIC);
    if (type === 'FeatureCollection')
      for (const [i, item] of features.entries()) this.addFeature(item, ['features', i], i + 1);
    else if (type === 'Feature') this.addFeature(document.value, [], 1);
    else this.addLines('line-1', document.validate(geometry, document.value, []), []);

    const lines = this.lines.finish();
    if (lines.length === 0) throw document.fault([], 'there is no LineString or MultiLineString');
    // A cut from a larger network has relations to what lies outside it.
    const relations = this.relations.filter(({ ends }) => ends.every((end) => this.lines.has(end.id)));
    const stray = this.relations.flatMap(({ ends }) => ends).find((end) => !this.lines.has(end.id));
    if (stray) {
      const cause = `${this.relations.length - relations.length} relations name a line that is not there, such as ${quote(stray.id)}, and are left out`;
      this.warn(describeProblem(document.name, null, cause));
    }
    const pairOf = ({ ends }: Relation): string => JSON.stringify(ends.map((end) => JSON.stringify(end)).sort());
    const closed = new Set(relations.filter(({ isNavigable }) => !isNavigable).map(pairOf));
    const disputed = new Set(relations.filter((each) => each.isNavigable && closed.has(pairOf(each))));
    for (const { ends } of disputed) {
      const cause = `the way from ${quote(ends[0].id)} to ${quote(ends[1].id)} is stated as both navigable and not; its shape decides`;
      this.warn(describeProblem(document.name, null, cause));
    }
    return {
      lines,
      relations: relations.map((each) => (disputed.has(each) ? { ...each, isDisputed: true } : each)),
      markers: this.markers,
      heights: this.crs.isGeographic ? 'ellipsoid' : 'sea-level',
    };
  }

  private addFeature(value: unknown, keys: Keys, number: number): void {
    const { document } = this;
    const item = document.validate(feature, value, keys);
    const tags = Object.fromEntries(
      Object.entries(item.properties ?? {}).map(([key, tag]) => [key.toLowerCase(), tag]),
    );
    const kind = markerKind(tags);
    if (tags.netelementa !== undefined && tags.netelementa !== null) {
      this.addRelation(document.validate(relation, tags, [...keys, 'properties']));
    } else if (kind && item.geometry?.type === 'Point') {
      const at = [...keys, 'geometry', 'coordinates'];
      this.markers.push({ kind, place: this.place(document.validate(position, item.geometry.coordinates, at), at) });
    } else if (
      item.geometry &&
      (typeof tags.railway !== 'string' || !('@id' in tags || 'osm_id' in tags) || isTrack(tags))
    ) {
      // GIS exports number their features, while the railway's own name stays among the properties.
      const name = document.validate(id.nullish(), tags.id ?? tags['@id'], [...keys, 'properties', 'id']) ?? item.id;
      this.addLines(String(name ?? '') || `line-${number}`, item.geometry, [...keys, 'geometry']);
    }
  }

  /** One that is part-way along a line does not say in which direction it leads, and is left to the geometry. */
  private addRelation(stated: z.infer<typeof relation>): void {
    if (![stated.positionona, stated.positiononb].every((at) => at === 0 || at === 1)) return;
    this.relations.push({
      ends: [
        { id: String(stated.netelementa), isLast: stated.positionona === 1 },
        { id: String(stated.netelementb), isLast: stated.positiononb === 1 },
      ],
      isNavigable: stated.navigability !== 'none',
    });
  }

  private addLines(lineId: string, { type, coordinates }: z.infer<typeof geometry>, keys: Keys): void {
    const { document } = this;
    const at = [...keys, 'coordinates'];
    const partOf = (positions: Position[]): Part => ({
      vertices: positions.map((each) => this.place(each, at)),
      hasHeights: positions.every(([, , height]) => typeof height === 'number'),
    });
    let parts: Part[] = [];
    if (type === 'LineString')
      parts = [partOf(isPlainLine(coordinates) ? coordinates : document.validate(lineString, coordinates, at))];
    if (type === 'MultiLineString')
      parts = joinContiguous(document.validate(z.array(lineString), coordinates, at).map(partOf));
    for (const [i, part] of parts.entries())
      this.lines.add({ id: i === 0 ? lineId : `${lineId}/${i + 1}`, ...part }, (cause) => document.fault(keys, cause));
  }

  private place([x, y, height]: Position, keys: Keys): Geodetic {
    const place = this.crs.place(x, y, height ?? 0);
    if (!place) throw this.document.fault(keys, outsideOf(this.crs, x, y));
    return place;
  }
}

/** Shapes other than lines are passed over, unless they mark a switch, a crossing or a buffer stop. */
export function parseGeoJson(document: JsonDocument, warn: Warn, crs: Crs | null = null): SourceMap {
  return new GeoJsonParser(document, warn).parse(crs);
}
