export const LIGHT_SPEED_MPS = 299_792_458;
export const GPS_L1_HZ = 1575.42e6;

/** A constellation, by its RINEX letter. */
export type System = 'G' | 'R';

/** As in RINEX: "G07" is GPS PRN 7, and "R12" is GLONASS slot 12. */
export type SatelliteId = `${System}${string}`;

export const isSupportedSystem = (letter: string): letter is System => letter === 'G' || letter === 'R';

export const satelliteId = (system: System, number: number): SatelliteId =>
  `${system}${String(number).padStart(2, '0')}`;

export const glonassL1Hz = (channel: number): number => 1602e6 + 562.5e3 * channel;

/** One satellite's L1 C/A measurements. */
export interface Observation {
  satellite: SatelliteId;
  pseudorangeM: number;
  /** Positive when the satellite approaches. */
  dopplerHz: number | null;
  cn0DbHz: number | null;
}
