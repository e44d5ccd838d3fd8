/** OpenStreetMap, as XML or as Overpass's JSON, with its nodes listed apart or inside the ways. */
import * as z from 'zod';
import type { Geodetic } from '../../geodesy/wgs84.js';
import { describeProblem, InputError, type Warn } from '../../input/errors.js';
import type { JsonDocument } from '../../input/json.js';
import { numberIn, readElements, type XmlElement } from '../../input/xml.js';
import type { Marker, SourceMap } from '../source.js';
import { GEOGRAPHIC, outsideOf } from './crs.js';
import { LineCollector } from './lines.js';
import { isTrack, markerKind, type Tags } from './osm-tags.js';

type Fault = (cause: string) => Error;

interface Way {
  id: string;
  /** Each is a node's id, or its place where the file has it inline, or null where that was cut away. */
  nodes: (string | Geodetic | null)[];
  fault: Fault;
}

function placeAt(lat: number, lon: number, fault: Fault): Geodetic {
  const place = GEOGRAPHIC.place(lon, lat, 0);
  if (!place) throw fault(outsideOf(GEOGRAPHIC, lon, lat));
  return place;
}

class OsmMap {
  private readonly nodes = new Map<string, Geodetic>();
  private readonly ways = new Map<string, Way>();
  private readonly markers: Marker[] = [];

  addNode(id: string, place: Geodetic, tags: Tags): void {
    const kind = markerKind(tags);
    this.nodes.set(id, place);
    if (kind) this.markers.push({ kind, place });
  }

  /** Overpass lists a way twice when two parts of a query find it. */
  addWay(way: Way, tags: Tags): void {
    if (!isTrack(tags)) return;
    const earlier = this.ways.get(way.id);
    if (earlier && JSON.stringify(earlier.nodes) !== JSON.stringify(way.nodes))
      throw way.fault(`way ${way.id} has the same id as an earlier one`);
    this.ways.set(way.id, way);
  }

  finish(file: string, warn: Warn): SourceMap {
    const collector = new LineCollector(file, 'way', warn);
    let incomplete = 0;
    for (const { id, nodes, fault } of this.ways.values()) {
      const parts: Geodetic[][] = [[]];
      for (const node of nodes) {
        const place = typeof node === 'string' ? this.nodes.get(node) : node;
        if (place) parts[parts.length - 1].push(place);
        else parts.push([]);
      }
      if (parts.length > 1) incomplete++;
      for (const [i, vertices] of parts.filter(({ length }) => length > 1).entries())
        collector.add({ id: i === 0 ? `way/${id}` : `way/${id}/${i + 1}`, vertices, hasHeights: false }, fault);
    }
    const lines = collector.finish();
    if (lines.length === 0) {
      const cause =
        incomplete > 0
          ? "the ways' nodes are missing; ask Overpass for 'out geom'"
          : 'there is no way with a tag such as railway=rail';
      throw new InputError(file, null, cause);
    }
    if (incomplete > 0)
      warn(describeProblem(file, null, `${incomplete} ways lack some of their nodes, and are cut there`));
    return { lines, markers: this.markers, isPrecise: true };
  }
}

export function parseOsmXml(text: string, file: string, warn: Warn): SourceMap {
  const map = new OsmMap();
  readElements(text, file, ['node', 'way'], (element) => {
    const { name, attributes, children, fault } = element;
    const placeOf = (it: XmlElement): Geodetic => placeAt(numberIn(it, 'lat'), numberIn(it, 'lon'), it.fault);
    // An editor keeps what has been deleted until it is uploaded.
    if (attributes.action === 'delete' || attributes.visible === 'false') return;
    const tags = Object.fromEntries(
      children.filter((child) => child.name === 'tag').map((tag) => [tag.attributes.k, tag.attributes.v]),
    );
    const { id = '' } = attributes;
    if (name === 'node') map.addNode(id, placeOf(element), tags);
    else {
      const nodes = children
        .filter((child) => child.name === 'nd')
        .map((nd) => (nd.attributes.lat ? placeOf(nd) : (nd.attributes.ref ?? null)));
      map.addWay({ id, nodes, fault }, tags);
    }
  });
  return map.finish(file, warn);
}

const point = z.object({ lat: z.number(), lon: z.number() });
const osmId = z.union([z.number(), z.string()]).transform(String);
const element = point.partial().extend({
  type: z.string(),
  id: osmId,
  tags: z.record(z.string(), z.unknown()).default({}),
  nodes: z.array(osmId).default([]),
  geometry: z.array(point.nullable()).optional(),
});
const overpass = z.object({ elements: z.array(z.unknown()), remark: z.string().optional() });

export const isOverpass = ({ value }: JsonDocument): boolean =>
  typeof value === 'object' && value !== null && 'elements' in value;

export function parseOverpass(document: JsonDocument, warn: Warn): SourceMap {
  const map = new OsmMap();
  const { elements, remark } = document.validate(overpass, document.value, []);
  if (remark?.includes('error'))
    throw document.fault(['remark'], 'Overpass did not finish its answer; ask again, for less');
  for (const [i, value] of elements.entries()) {
    const fault: Fault = (cause) => document.fault(['elements', i], cause);
    const { type, id, lat, lon, tags, nodes, geometry } = document.validate(element, value, ['elements', i]);
    if (type === 'node' && lat !== undefined && lon !== undefined) map.addNode(id, placeAt(lat, lon, fault), tags);
    if (type === 'way')
      map.addWay({ id, fault, nodes: geometry?.map((at) => at && placeAt(at.lat, at.lon, fault)) ?? nodes }, tags);
  }
  return map.finish(document.name, warn);
}
