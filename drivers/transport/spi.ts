/** A Linux spidev bus, through the optional spi-device package. */
import { createRequire } from 'node:module';

const MODE = 3;
/** The most that an ADIS burst allows. */
const SPEED_HZ = 1_000_000;
/** The pause that it needs between two words. */
const STALL_US = 20;

const SPI_PATH = /spidev(\d+)\.(\d+)$/;

export interface SpiBus {
  /** Holds chip select low for all of `bytes`, and returns what came back meanwhile. */
  transfer(bytes: Buffer): Buffer;
  close(): void;
}

/** What is used of the package. Its own types are missing wherever it failed to compile. */
export interface SpiPackage {
  openSync(
    bus: number,
    device: number,
    options: { mode: number; maxSpeedHz: number },
  ): {
    transferSync(message: { byteLength: number; sendBuffer: Buffer; receiveBuffer: Buffer }[]): unknown;
    closeSync(): void;
  };
}

function loadPackage(): SpiPackage {
  try {
    return createRequire(import.meta.url)('spi-device');
  } catch {
    throw new Error(
      'the spi-device package is missing; install a C++ compiler and then railnav again, or use adis-iio',
    );
  }
}

/** Transfers are synchronous: they take a third of a millisecond, less than a turn through the thread pool can. */
export function openSpi(path: string, spi = loadPackage()): SpiBus {
  const [, bus, chip] = SPI_PATH.exec(path) ?? [];
  const device = spi.openSync(Number(bus), Number(chip), { mode: MODE, maxSpeedHz: SPEED_HZ });
  let readyAtMs = 0;
  return {
    transfer(sendBuffer) {
      // The pause must come with chip select high, which the kernel's own delay does not give, and is too short for a timer.
      while (performance.now() < readyAtMs);
      const receiveBuffer = Buffer.alloc(sendBuffer.length);
      device.transferSync([{ byteLength: sendBuffer.length, sendBuffer, receiveBuffer }]);
      readyAtMs = performance.now() + STALL_US / 1000;
      return receiveBuffer;
    },
    close: () => device.closeSync(),
  };
}
