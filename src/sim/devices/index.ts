import { NmeaEmulator } from './nmea.js';
import { NvsEmulator } from './nvs.js';
import { Stim300Emulator } from './stim300.js';
import { UbloxEmulator } from './ublox.js';
import { XsensEmulator } from './xsens.js';

/** By the name of the driver that reads each. */
export const EMULATORS = {
  stim300: Stim300Emulator,
  xsens: XsensEmulator,
  ublox: UbloxEmulator,
  nvs: NvsEmulator,
  nmea: NmeaEmulator,
};
