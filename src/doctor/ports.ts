/** What is on each port. */
import type { DeviceStatus } from '../readings.js';
import type { Finding } from './finding.js';
import type { Survey } from './survey.js';

/** A frame or two is always cut when a port opens. */
const TOLERATED_ERRORS = { count: 3, share: 0.005 };
const COUNTS = ['damaged', 'lost', 'stuck', 'saturated'] as const;

export interface PortFacts {
  sensor: 'imu' | 'gnss';
  path: string;
  driver: string;
  baudRate?: number;
  /** Absent for a file. */
  device?: DeviceStatus;
  /** The driver that does understand what came, if another does. */
  likelyDriver?: string;
}

const SUBJECTS = { imu: 'IMU', gnss: 'Receiver' };
const BAUD_RATES = { imu: '115200, 230400, 460800 or 921600', gnss: '4800, 9600, 38400, 115200 or 230400' };

function notHeard(
  survey: Survey,
  { sensor, path, driver, baudRate, likelyDriver }: PortFacts,
): Pick<Finding, 'text' | 'remedy'> {
  const fault = survey.faultsOf(sensor).find(({ code }) => code === 'device-absent');
  if (fault) {
    const [cause, remedy] = fault.text.split(/; (?!.*; )/);
    return { text: cause, remedy };
  }
  if (likelyDriver)
    return {
      text: `${path} speaks the protocol of the ${likelyDriver} driver`,
      remedy: `set ${sensor}.driver to ${likelyDriver}, or check the path`,
    };
  if (survey.bytes[sensor]) {
    const setting = baudRate
      ? `${sensor}.baudRate is ${baudRate}; try ${BAUD_RATES[sensor]}`
      : "check the far end's baud rate";
    return {
      text: `${path} sends bytes that the ${driver} driver does not understand`,
      remedy: `${setting}. On RS-422, try swapping the pair`,
    };
  }
  return { text: `${path} is silent`, remedy: 'check the power, and that transmit and receive are crossed' };
}

export function checkPort(survey: Survey, port: PortFacts): Finding[] {
  const { sensor, path, device } = port;
  const subject = SUBJECTS[sensor];
  if (device && device.link !== 'connected') return [{ subject, verdict: 'failed', ...notHeard(survey, port) }];

  const { count, rateHz } = survey.tallies[sensor];
  const errors = COUNTS.reduce((sum, name) => sum + (device?.[name] ?? 0), 0);
  const counts = COUNTS.flatMap((name) => (device?.[name] ? `${device[name]} ${name}` : [])).join(', ') || 'no errors';
  const text = `${device?.model ?? port.driver} at ${path}: ${rateHz ? `${Number(rateHz.toPrecision(3))} Hz` : 'no data'}, ${counts}`;
  const complaints = survey
    .faultsOf(sensor)
    .filter(({ code }) => code !== 'device-absent' && code !== 'device-silent' && code !== 'no-raw-output')
    .map(
      ({ code, text }): Finding => ({
        subject,
        verdict: code === 'device-unconfigured' || code === 'samples-lost' ? 'warning' : 'failed',
        text,
      }),
    );
  if (!rateHz) {
    const remedy =
      sensor === 'gnss'
        ? 'it does not know the time yet; check the antenna and its view of the sky'
        : 'switch on its rates and accelerations';
    return [{ subject, verdict: 'waiting', text, remedy }, ...complaints];
  }
  const isClean = errors <= TOLERATED_ERRORS.count + TOLERATED_ERRORS.share * count;
  const remedy = "check the cable and its screen, and that the baud rate can carry the device's output";
  return [{ subject, verdict: isClean ? 'ok' : 'failed', text, remedy }, ...complaints];
}
