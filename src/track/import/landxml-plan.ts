/** The horizontal geometry of a LandXML alignment. Directions come from its points, whose units and zero are beyond doubt. */
import { childOf, numberIn, numbersIn, type XmlElement } from '../../input/xml.js';
import { MAX_LINE_M } from './lines.js';

const STEP_M = 2;
/** A transition that is not a clothoid is drawn as one if it ends within this of where it should. */
const MAX_MISCLOSURE_M = 0.1;

/** In the file's units. `along` is from the alignment's start. */
export interface PlanPoint {
  x: number;
  y: number;
  along: number;
}

type Point = readonly [x: number, y: number];

/** An element as its length, its first direction (anticlockwise from east) and its curvatures (positive to the left). */
interface Shape {
  length: number;
  direction: number;
  curvatures: readonly [number, number];
}

const directionOf = (from: Point, to: Point): number => Math.atan2(to[1] - from[1], to[0] - from[0]);
const spanOf = (from: Point, to: Point): number => Math.hypot(to[0] - from[0], to[1] - from[1]);

function shapeOf(element: XmlElement, pointOf: (name: string) => Point): Shape {
  const [start, end] = [pointOf('Start'), pointOf('End')];
  const turn = element.attributes.rot === 'cw' ? -1 : 1;
  if (element.name === 'Line')
    return { length: spanOf(start, end), direction: directionOf(start, end), curvatures: [0, 0] };
  if (element.name === 'Curve') {
    const centre = pointOf('Center');
    const radius = spanOf(centre, start);
    const sweep = (turn * (directionOf(centre, end) - directionOf(centre, start)) + 2 * Math.PI) % (2 * Math.PI);
    const direction = directionOf(centre, start) + (turn * Math.PI) / 2;
    return {
      length: numberIn(element, 'length', sweep * radius),
      direction,
      curvatures: [turn / radius, turn / radius],
    };
  }
  // Some programs write 0 for a straight's radius.
  const curvature = (name: string): number => turn / (Math.abs(numberIn(element, name)) || Number.POSITIVE_INFINITY);
  return {
    length: numberIn(element, 'length'),
    direction: directionOf(start, pointOf('PI')),
    curvatures: [curvature('radiusStart'), curvature('radiusEnd')],
  };
}

/** Integrates the direction by the midpoint rule. */
function trace({ length, direction, curvatures: [first, last] }: Shape, start: Point, steps: number): Point[] {
  const points: Point[] = [start];
  const step = length / steps;
  for (let i = 0; i < steps; i++) {
    const s = (i + 0.5) * step;
    const angle = direction + first * s + ((last - first) * s * s) / (2 * length);
    const chord = step * (1 - (step * (first + ((last - first) * s) / length)) ** 2 / 24);
    points.push([points[i][0] + chord * Math.cos(angle), points[i][1] + chord * Math.sin(angle)]);
  }
  return points;
}

/** @param named The file's CgPoints, to which an element may refer. */
export function tracePlan(geometry: XmlElement, named: Map<string, XmlElement>, metresPerUnit: number): PlanPoint[] {
  const plan: PlanPoint[] = [];
  for (const element of geometry.children.filter(({ name }) => name !== 'Feature')) {
    const { name, fault } = element;
    if (!['Line', 'Curve', 'Spiral'].includes(name))
      throw fault(`${name} is not read; export the alignment as lines, curves and spirals`);
    const pointOf = (part: string): Point => {
      const point = childOf(element, part);
      if (!point) throw fault(`${name} has no ${part}`);
      const [northing, easting] = numbersIn(named.get(point.attributes.pntRef ?? '') ?? point, 2);
      return [easting, northing];
    };
    const shape = shapeOf(element, pointOf);
    const before = plan.at(-1);
    const from = before?.along ?? 0;
    if (!(shape.length >= 0 && (from + shape.length) * metresPerUnit <= MAX_LINE_M))
      throw fault(`${name} takes the alignment beyond the limit of ${MAX_LINE_M / 1000} km`);
    if (shape.length === 0) continue;
    const steps = Math.ceil((shape.length * metresPerUnit) / STEP_M);
    const [start, end] = [pointOf('Start'), pointOf('End')];
    const points = trace(shape, start, steps);
    const missM = spanOf(points[steps], end) * metresPerUnit;
    if (!(missM <= MAX_MISCLOSURE_M))
      throw fault(`${name} ends ${missM.toFixed(2)} m from its End; of the spirals, only clothoids are read`);
    const gapM = before ? spanOf([before.x, before.y], start) * metresPerUnit : 0;
    if (gapM > 10 * MAX_MISCLOSURE_M)
      throw fault(`${name} starts ${gapM.toFixed(1)} m from the end of the element before it`);
    for (let i = before ? 1 : 0; i <= steps; i++) {
      const [x, y] = points[i].map((value, axis) => value + ((end[axis] - points[steps][axis]) * i) / steps);
      plan.push({ x, y, along: from + (shape.length * i) / steps });
    }
  }
  return plan;
}
