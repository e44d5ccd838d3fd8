/** An ADIS1647x at the level of its registers, and the files that the kernel's driver would make for one. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchFolder } from './files.js';

/** Runs a connection on a pretend clock for some seconds. Gives the error that ended it early, or null. */
export async function runConnection(connect, link, clock, seconds, each = () => {}) {
  const finished = new Error('finished');
  const endS = clock.nowS + seconds;
  const sleep = async (pauseS) => {
    clock.nowS += pauseS;
    each(clock.nowS);
    if (clock.nowS > endS) throw finished;
  };
  return connect(link, { nowS: () => clock.nowS, sleep }).catch((error) => (error === finished ? null : error));
}

/** `countsAt(timeS)` gives three rates and three forces as 32-bit values. It stands in for the spi-device package. */
export class AdisRegisters {
  /** What a test may do to it. */
  fault = null;
  failsSelfTest = false;
  isClosed = false;
  answer = 0;

  constructor(clock, productId, rangeBits, countsAt) {
    Object.assign(this, { clock, productId, rangeBits, countsAt });
    this.reset(0);
  }

  reset(busyS = 0.25) {
    this.registers = new Map([
      [0x02, 0],
      [0x5c, 0],
      [0x5e, (this.rangeBits << 2) | 3],
      [0x60, 0xc1],
      [0x64, 0],
      [0x72, this.productId],
    ]);
    this.readyAtS = this.clock.nowS + busyS;
  }

  openSync(bus, chip, options) {
    this.opened = { bus, chip, ...options };
    return {
      transferSync: ([{ sendBuffer, receiveBuffer }]) => {
        if (this.fault === 'dead' || this.clock.nowS < this.readyAtS) return;
        receiveBuffer.writeUInt16BE(this.answer);
        if (sendBuffer.length > 2) this.burst().copy(receiveBuffer, 2);
        else this.word(...sendBuffer);
      },
      closeSync: () => {
        this.isClosed = true;
      },
    };
  }

  word(command, byte) {
    const address = command & 0x7e;
    if (!(command & 0x80)) {
      this.answer = this.registers.get(address) ?? 0;
    } else if (command === 0xe8) {
      if (byte & 0x08) throw new Error('the flash was written');
      if (byte & 0x80) this.reset();
      if (byte & 0x04 && this.failsSelfTest) this.registers.set(0x02, 0x20);
    } else if (address !== 0x68) {
      const old = this.registers.get(address);
      this.registers.set(address, command & 1 ? (old & 0xff) | (byte << 8) : (old & 0xff00) | byte);
    }
  }

  burst() {
    const rateHz = 2000 / (this.registers.get(0x64) + 1);
    const counter = Math.floor(this.clock.nowS * rateHz);
    const isWide = this.registers.get(0x60) & 0x200;
    const values = this.countsAt(counter / rateHz).flatMap((count) => (isWide ? [count, count >> 16] : count >> 16));
    const words = [this.registers.get(0x02), ...values, 250, counter + 65_500];
    const bytes = Buffer.from(words.flatMap((word) => [word >> 8, word]));
    const checksum = bytes.reduce((sum, byte) => sum + byte, this.fault === 'noise' ? 1 : 0);
    return Buffer.from([...bytes, checksum >> 8, checksum]);
  }
}

const RATES_AND_FORCES = ['anglvel', 'accel'].flatMap((kind) => ['x', 'y', 'z'].map((axis) => `in_${kind}_${axis}`));

/** A root with another device first, and an ADIS16505-2 as device 3. */
export function fakeSysfs(changes = {}) {
  const root = scratchFolder();
  const devices = join(root, 'sys/bus/iio/devices');
  const channels = [
    ...RATES_AND_FORCES.map((name) => [name, 'be:s32/32>>0']),
    ['in_temp0', 'be:s16/16>>0'],
    ['in_deltavelocity_x', 'be:s32/32>>0'],
    ['in_timestamp', 'le:s64/64>>0'],
  ];
  const files = {
    '../iio:device0/name': 'ads1015',
    name: 'adis16505-2',
    in_anglvel_scale: '0.000000006',
    in_accel_scale: '0.000000037',
    sampling_frequency: '2000.000000',
    filter_low_pass_3db_frequency: '20',
    current_timestamp_clock: 'realtime',
    'trigger/current_trigger': '',
    'buffer/enable': '1',
    'buffer/length': '2',
    ...Object.fromEntries(
      channels.flatMap(([name, type], i) =>
        Object.entries({ en: 1, index: i, type }).map(([key, value]) => [`scan_elements/${name}_${key}`, value]),
      ),
    ),
    '../../../../../dev/iio:device3': null,
    ...changes,
  };
  const pathOf = (file) => join(devices, 'iio:device3', file);
  for (const [file, value] of Object.entries(files)) {
    mkdirSync(dirname(pathOf(file)), { recursive: true });
    writeFileSync(pathOf(file), value === null ? '' : `${value}\n`);
  }
  return {
    devices,
    node: join(root, 'dev/iio:device3'),
    read: (file) => readFileSync(pathOf(file), 'utf8').trim(),
    /** Queues a record, as the kernel lays it out without the temperature. */
    add(counts, stampS) {
      const record = Buffer.alloc(32);
      for (const [i, count] of counts.entries()) record.writeInt32BE(Math.round(count), 4 * i);
      record.writeBigInt64LE(BigInt(Math.round(stampS * 1e9)), 24);
      writeFileSync(this.node, record, { flag: 'a' });
    },
  };
}
