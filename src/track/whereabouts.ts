import { feature } from '@rapideditor/country-coder';
import { RAD_PER_DEG } from '../geodesy/rotation.js';
import { toGeodetic } from '../geodesy/wgs84.js';
import type { Network } from './network.js';

/** Much of Europe, with its coordinates swapped, falls in one of these or in the sea beside them. */
const WITHOUT_RAILWAYS = ['SO', 'YE', 'OM', 'SC', 'LY', 'TD', 'CF', 'NE', 'GL', 'AQ', 'SJ', 'IS'];

function countryAt(lonDeg: number, latDeg: number): { name: string; hasRailways: boolean } {
  const country = Math.abs(latDeg) <= 90 ? feature([lonDeg, latDeg], { level: 'territory' })?.properties : undefined;
  return {
    name: country?.nameEn ?? 'the open sea',
    hasRailways: country !== undefined && !WITHOUT_RAILWAYS.includes(country.iso1A2 ?? ''),
  };
}

/** Where a network is, in words; and, if its coordinates make more sense swapped, a warning. */
export function whereabouts({ ways: [{ line }] }: Network): { place: string; doubt: string | null } {
  const { latRad, lonRad } = toGeodetic(line.at(0).positionM);
  const [latDeg, lonDeg] = [latRad / RAD_PER_DEG, lonRad / RAD_PER_DEG];
  const [stated, swapped] = [countryAt(lonDeg, latDeg), countryAt(latDeg, lonDeg)];
  const doubt = `latitude and longitude seem to be swapped: the map lies in ${stated.name}, and the other way round it would lie in ${swapped.name}`;
  return {
    place: `${latDeg.toFixed(4)}°, ${lonDeg.toFixed(4)}°, in ${stated.name}`,
    doubt: !stated.hasRailways && swapped.hasRailways ? doubt : null,
  };
}
