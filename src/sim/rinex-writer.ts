/** RINEX 3.04 text for simulated measurements. */
import type { Ephemeris } from '../gnss/ephemeris.js';
import type { EpochSample } from '../samples.js';
import { DAY_S, toCalendar, WEEK_S } from '../time/gps-time.js';
import { IONOSPHERE, LEAP_SECONDS } from './constellation.js';

const headerLine = (content: string, label: string): string => `${content.padEnd(60)}${label}\n`;
const firstLines = (type: string): string =>
  headerLine(`     3.04           ${type.padEnd(20)}M`, 'RINEX VERSION / TYPE') +
  headerLine('railnav simulate', 'PGM / RUN BY / DATE');
const fixed = (value: number | null, width: number, decimals: number): string =>
  (value?.toFixed(decimals) ?? '').padStart(width);
const exponential = (value: number, width: number, decimals: number): string =>
  value
    .toExponential(decimals)
    .toUpperCase()
    .replace(/E([+-])(\d)$/, 'E$10$2')
    .padStart(width);
const dateText = (parts: readonly number[]): string => parts.map((part) => String(part).padStart(2, '0')).join(' ');

export function observationHeader(firstTime: number): string {
  const calendar = toCalendar(firstTime);
  const first = calendar
    .slice(0, 5)
    .map((part) => fixed(part, 6, 0))
    .join('');
  return [
    firstLines('OBSERVATION DATA'),
    headerLine('G    3 C1C D1C S1C', 'SYS / # / OBS TYPES'),
    headerLine('R    3 C1C D1C S1C', 'SYS / # / OBS TYPES'),
    headerLine(`${first}${fixed(calendar[5], 13, 7)}     GPS`, 'TIME OF FIRST OBS'),
    headerLine('', 'END OF HEADER'),
  ].join('');
}

export function epochText({ gpsTime, observations }: EpochSample): string {
  const calendar = toCalendar(gpsTime);
  const records = observations.map(
    ({ satellite, pseudorangeM, dopplerHz, cn0DbHz }) =>
      `${satellite}${[pseudorangeM, dopplerHz, cn0DbHz].map((value) => fixed(value, 14, 3)).join('  ')}\n`,
  );
  return `> ${dateText(calendar.slice(0, 5))}${fixed(calendar[5], 11, 7)}  0${fixed(records.length, 3, 0)}\n${records.join('')}`;
}

export function navigationHeader(): string {
  const coefficients = (name: string, values: readonly number[]): string =>
    headerLine(`${name} ${values.map((value) => exponential(value, 12, 4)).join('')}`, 'IONOSPHERIC CORR');
  return [
    firstLines('N: GNSS NAV DATA'),
    coefficients('GPSA', IONOSPHERE.alpha),
    coefficients('GPSB', IONOSPHERE.beta),
    headerLine(fixed(LEAP_SECONDS, 6, 0), 'LEAP SECONDS'),
    headerLine('', 'END OF HEADER'),
  ].join('');
}

function recordOf(orbit: Ephemeris): { time: number; rows: number[][] } {
  const health = Number(!orbit.healthy);
  if (orbit.system === 'R') {
    const utc = orbit.orbitTime - LEAP_SECONDS;
    const axis = (i: number, last: number): number[] => [
      orbit.positionM[i] / 1000,
      orbit.velocityMps[i] / 1000,
      orbit.accelerationMps2[i] / 1000,
      last,
    ];
    return {
      time: utc,
      rows: [[orbit.clockBiasS, orbit.clockDrift, utc % WEEK_S], axis(0, health), axis(1, orbit.channel), axis(2, 0)],
    };
  }
  const toe = orbit.orbitTime % WEEK_S;
  const issue = Math.floor((toe % DAY_S) / 3600);
  const rows = [
    [orbit.clockBiasS, orbit.clockDrift, orbit.clockDriftRatePerS],
    [issue, orbit.crs, orbit.deltaN, orbit.m0],
    [orbit.cuc, orbit.e, orbit.cus, orbit.sqrtA],
    [toe, orbit.cic, orbit.omega0, orbit.cis],
    [orbit.i0, orbit.crc, orbit.omega, orbit.omegaDot],
    [orbit.iDot, 1, Math.floor(orbit.orbitTime / WEEK_S), 0],
    [orbit.accuracyM, health, orbit.groupDelayS, issue],
    [toe - 7200, 4],
  ];
  return { time: orbit.clockTime, rows };
}

export function ephemerisText(ephemeris: Ephemeris): string {
  const { time, rows } = recordOf(ephemeris);
  const lines = rows.map((row) => row.map((value) => exponential(value, 19, 12)).join(''));
  return `${ephemeris.satellite} ${dateText(toCalendar(time))}${lines.join('\n    ')}\n`;
}
