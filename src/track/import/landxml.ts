/** LandXML alignments, with their profiles and cant. */
import { InputError, type Warn } from '../../input/errors.js';
import { childOf, numberIn, numbersIn, readElements, type XmlElement } from '../../input/xml.js';
import type { SourceMap } from '../source.js';
import { type Crs, NO_CRS, outsideOf, parseCrs } from './crs.js';
import { tracePlan } from './landxml-plan.js';
import { LineCollector } from './lines.js';

const METRES_PER_UNIT = new Map([
  ['millimeter', 0.001],
  ['centimeter', 0.01],
  ['meter', 1],
  ['kilometer', 1000],
  ['foot', 0.3048],
  ['USSurveyFoot', 1200 / 3937],
]);
/** Cant is measured between the middles of the rails, which are this much further apart than the gauge. */
const RAIL_HEAD_M = 0.065;
const STANDARD_GAUGE_M = 1.435;

/**
 * The height at a station. Each point of the profile is where two grades meet, and may have a curve around it. At a
 * railway's grades, a circle is a parabola to well under a millimetre. Beyond the ends, the grades run on.
 */
function profileOf(profile: XmlElement): (station: number) => number {
  const points = profile.children
    .filter(({ name }) => name !== 'Feature')
    .map((point) => {
      const [station, height] = numbersIn(point, 2);
      const half = numberIn(point, 'length', 0) / 2;
      return { station, height, before: numberIn(point, 'lengthIn', half), after: numberIn(point, 'lengthOut', half) };
    })
    .filter(({ station }, i, all) => i === 0 || station !== all[i - 1].station);
  if (points.length < 2 || points.some(({ station }, i) => station < points[i - 1]?.station))
    throw profile.fault('a profile needs two points or more, at rising stations');
  const grades = points.slice(1).map((to, i) => (to.height - points[i].height) / (to.station - points[i].station));
  /** How far the curve around point `i` lies above the grades, at a station. */
  const rise = (i: number, station: number): number => {
    const { before, after } = points[i];
    const from = station - points[i].station;
    const share = 1 - Math.abs(from) / (from < 0 ? before : after);
    const bend = grades[i] - grades[i - 1];
    return share > 0 && bend ? (bend * before * after * share ** 2) / (2 * (before + after)) : 0;
  };
  let i = 0;
  // Stations are asked for in rising order.
  return (station) => {
    while (i < grades.length - 1 && station > points[i + 1].station) i++;
    return points[i].height + grades[i] * (station - points[i].station) + rise(i, station) + rise(i + 1, station);
  };
}

/** Cant is in millimetres, or inches, and lowers the inside of the curve unless it is adverse. */
function cantOf(cant: XmlElement, start: number, metresPerUnit: number, isMetric: boolean): number[] {
  const gauge = numberIn(cant, 'gauge', STANDARD_GAUGE_M / metresPerUnit) * metresPerUnit;
  // Programs differ over the gauge's unit.
  const baseM = (gauge > 0.5 && gauge < 2 ? gauge : STANDARD_GAUGE_M) + RAIL_HEAD_M;
  return cant.children
    .filter(({ name }) => name === 'CantStation')
    .map((point) => {
      const sign = (point.attributes.curvature === 'ccw' ? -1 : 1) * (point.attributes.adverse === 'true' ? -1 : 1);
      const share = (numberIn(point, 'appliedCant') * (isMetric ? 0.001 : 0.0254)) / baseM;
      if (!(Math.abs(share) < 0.25)) throw point.fault('this cant is impossible');
      return [(numberIn(point, 'station') - start) * metresPerUnit, sign * Math.asin(share)];
    })
    .sort((a, b) => a[0] - b[0])
    .flat();
}

export function parseLandXml(text: string, file: string, warn: Warn, statedCrs: Crs | null): SourceMap {
  const found: XmlElement[] = [];
  readElements(text, file, ['Metric', 'Imperial', 'CoordinateSystem', 'CgPoint', 'Alignment'], (element) =>
    found.push(element),
  );
  const all = (name: string): XmlElement[] => found.filter((element) => element.name === name);
  const [units] = [...all('Metric'), ...all('Imperial')];
  const metresPerUnit = METRES_PER_UNIT.get(units?.attributes.linearUnit ?? 'meter');
  if (!metresPerUnit) throw units.fault(`linearUnit must be one of: ${[...METRES_PER_UNIT.keys()].join(', ')}`);
  const { epsgCode, ogcWktCode } = all('CoordinateSystem')[0]?.attributes ?? {};
  const ownCrs = epsgCode || ogcWktCode;
  const crs = statedCrs ?? (ownCrs ? parseCrs(ownCrs, file) : null);
  if (!crs || crs.isGeographic) throw new InputError(file, null, NO_CRS);
  const named = new Map(all('CgPoint').map((point) => [point.attributes.name ?? '-', point]));

  const collector = new LineCollector(file, 'alignment', warn);
  for (const [i, alignment] of all('Alignment').entries()) {
    const geometry = childOf(alignment, 'CoordGeom');
    if (!geometry) continue;
    const start = numberIn(alignment, 'staStart', 0);
    const profile = alignment.children.map((child) => childOf(child, 'ProfAlign')).find(Boolean);
    const heightAt = profile ? profileOf(profile) : () => 0;
    const vertices = tracePlan(geometry, named, metresPerUnit).map((point) => {
      const [x, y] = [point.x, point.y].map((value) => (value * metresPerUnit) / crs.metresPerUnit);
      const place = crs.place(x, y, heightAt(start + point.along) * metresPerUnit);
      if (!place) throw geometry.fault(outsideOf(crs, x, y));
      return place;
    });
    const cant = childOf(alignment, 'Cant');
    const line = {
      id: alignment.attributes.name || `line-${i + 1}`,
      vertices,
      hasHeights: profile !== undefined,
      isDesigned: true,
    };
    collector.add(
      { ...line, cant: cant && cantOf(cant, start, metresPerUnit, units?.name !== 'Imperial') },
      alignment.fault,
    );
  }
  const lines = collector.finish();
  if (lines.length === 0) throw new InputError(file, null, 'there is no Alignment with a CoordGeom');
  return { lines, heights: 'sea-level', isPrecise: true };
}
