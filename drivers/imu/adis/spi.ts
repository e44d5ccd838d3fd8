/** An ADIS1647x on a bare SPI bus. It has no queue and the bus has no interrupt, so it is polled faster than it samples. */
import type { Link } from '../../link.js';
import type { Connect, Host } from '../../transport/connection.js';
import type { SpiBus } from '../../transport/spi.js';
import { counterStep, ImuMonitor } from '../monitor.js';
import { INTERNAL_HZ, PART_NAMES, type Part, partOf, passCounts } from './parts.js';

const REGISTER = {
  DIAG_STAT: 0x02,
  FILT_CTRL: 0x5c,
  RANG_MDL: 0x5e,
  MSC_CTRL: 0x60,
  DEC_RATE: 0x64,
  GLOB_CMD: 0x68,
  PROD_ID: 0x72,
};
const WRITE_BIT = 0x80;
const RESET_COMMAND = 0x80;
const SELF_TEST_COMMAND = 0x04;
const WIDE_BURST_BIT = 0x200;
const BURST_REQUEST = 0x68;
const RESET_S = 0.26;
const SELF_TEST_S = 0.03;
const SETTLING_S = 0.01;
/** By the two range bits of RANG_MDL. */
const GRADES = [1, 2, 0, 3];
const POLLS_PER_SAMPLE = 3;
/** A part that has restarted is back at its full rate: its counter then runs this much too fast for the clock. */
const RUNAWAY_S = 0.25;

const hex = (word: number): string => `0x${word.toString(16).padStart(4, '0')}`;

/** The value comes back during the next word, which asks for something harmless. */
function read(bus: SpiBus, address: number): number {
  bus.transfer(Buffer.from([address, 0]));
  return bus.transfer(Buffer.from([REGISTER.PROD_ID, 0])).readUInt16BE(0);
}

function write(bus: SpiBus, address: number, value: number): void {
  bus.transfer(Buffer.from([WRITE_BIT | address, value & 0xff]));
  bus.transfer(Buffer.from([WRITE_BIT | (address + 1), value >> 8]));
}

/** Nothing is saved to the part's flash, which would wear out. */
async function setUp(bus: SpiBus, decimation: number, host: Host): Promise<Part> {
  const number = read(bus, REGISTER.PROD_ID);
  const part = partOf(number, GRADES[(read(bus, REGISTER.RANG_MDL) >> 2) & 3]);
  if (!part) {
    const isDead = number === 0 || number === 0xffff;
    throw new Error(
      isDead ? 'nothing answers on the bus' : `PROD_ID is ${number}, not that of ${PART_NAMES.join(', ')}`,
    );
  }
  write(bus, REGISTER.GLOB_CMD, RESET_COMMAND);
  await host.sleep(RESET_S);
  write(bus, REGISTER.GLOB_CMD, SELF_TEST_COMMAND);
  await host.sleep(SELF_TEST_S);
  const diagnosis = read(bus, REGISTER.DIAG_STAT);
  if (diagnosis !== 0) throw new Error(`the self-test failed, with DIAG_STAT ${hex(diagnosis)}`);

  // Decimation averages, and so needs no filter and its delay. The sync and burst modes are in bits 2 to 4, 8 and 9.
  const control = (read(bus, REGISTER.MSC_CTRL) & ~0x31c) | (part.hasWideBurst ? WIDE_BURST_BIT : 0);
  const settings = [
    [REGISTER.MSC_CTRL, control],
    [REGISTER.FILT_CTRL, 0],
    [REGISTER.DEC_RATE, decimation - 1],
  ];
  for (const [address, value] of settings) {
    write(bus, address, value);
    await host.sleep(SETTLING_S);
    if (read(bus, address) !== value) throw new Error(`register ${hex(address)} does not keep its value`);
  }
  return part;
}

interface Burst {
  diagnosis: number;
  counts: number[];
  counter: number;
}

/** Null if the checksum fails. */
function readBurst(bus: SpiBus, isWide: boolean): Burst | null {
  const request = Buffer.alloc(isWide ? 34 : 22);
  request[0] = BURST_REQUEST;
  const burst = bus.transfer(request).subarray(2);
  const checksumAt = burst.length - 2;
  if (burst.subarray(0, checksumAt).reduce((sum, byte) => sum + byte, 0) !== burst.readUInt16BE(checksumAt))
    return null;
  const counts = [0, 1, 2, 3, 4, 5].map((i) =>
    isWide
      ? burst.readInt16BE(4 + 4 * i) * 2 ** 16 + burst.readUInt16BE(2 + 4 * i)
      : burst.readInt16BE(2 + 2 * i) * 2 ** 16,
  );
  return { diagnosis: burst.readUInt16BE(0), counts, counter: burst.readUInt16BE(checksumAt - 2) };
}

async function poll(bus: SpiBus, part: Part, periodS: number, link: Link, host: Host): Promise<never> {
  const monitor = new ImuMonitor(link);
  let last = { counter: Number.NaN, atS: 0 };
  let deviceS = 0;
  let runawayS = 0;
  for (;;) {
    await host.sleep(periodS / POLLS_PER_SAMPLE);
    const burst = readBurst(bus, part.hasWideBurst);
    link.nowS = host.nowS();
    if (!burst) link.status.damaged++;
    // A dead bus reads as zeros, which pass the checksum. Only a counter that moves shows that the part is alive.
    if (!burst || burst.counter === last.counter || burst.counts.every((count) => count === 0)) continue;
    const step = counterStep(last.counter, burst.counter, 2 ** 16) || 1;
    runawayS = Math.max(0, runawayS + step * periodS - 1.1 * (link.nowS - last.atS));
    if (runawayS > RUNAWAY_S) throw new Error('the IMU has restarted');
    last = { counter: burst.counter, atS: link.nowS };
    deviceS += step * periodS;
    link.frames++;
    if (step > 1) monitor.lose(step - 1);
    if (burst.diagnosis !== 0) monitor.flag(`DIAG_STAT ${hex(burst.diagnosis)}`);
    else passCounts(monitor, part, burst.counts, deviceS, periodS);
  }
}

export function adisSpi(open: () => SpiBus, rateHz = 100): Connect {
  const decimation = Math.round(INTERNAL_HZ / rateHz);
  return async (link, host) => {
    const bus = open();
    try {
      const part = await setUp(bus, decimation, host);
      link.identify(part.name);
      await poll(bus, part, decimation / INTERNAL_HZ, link, host);
    } finally {
      bus.close();
    }
  };
}
