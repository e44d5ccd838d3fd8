/** Opens a serial port or a TCP connection as a stream of bytes. */
import { once } from 'node:events';
import { createConnection } from 'node:net';
import type { Duplex } from 'node:stream';
import { promisify } from 'node:util';
import type { SerialLine } from '../protocol.js';

export interface Port {
  stream: Duplex;
  /** False once the far end has gone away, if that is noticed. */
  isOpen: boolean;
  close(): Promise<void>;
}

function portOf(stream: Duplex, close: Port['close']): Port {
  const port = { stream, isOpen: true, close };
  for (const event of ['close', 'error']) stream.on(event, () => Object.assign(port, { isOpen: false }));
  return port;
}

export const isTcp = (path: string): boolean => path.startsWith('tcp://');

async function openSerial(path: string, { baudRate, parity }: SerialLine): Promise<Port> {
  // The native binding is loaded only by those who need it.
  const { SerialPort } = await import('serialport');
  // A port that is reopened would send what was written while it was closed, so each connection has its own.
  const stream = new SerialPort({ path, baudRate, parity, autoOpen: false });
  await promisify(stream.open.bind(stream))();
  return portOf(stream, () => new Promise((resolve) => stream.close(() => resolve())));
}

async function openTcp(url: URL, signal: AbortSignal): Promise<Port> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const stream = createConnection({ host, port: Number(url.port), noDelay: true });
  const port = portOf(stream, async () => void stream.destroy());
  try {
    await once(stream, 'connect', { signal });
  } catch (error) {
    stream.destroy();
    throw error;
  }
  return port;
}

/** `path` is a device, or tcp://host:port, to which the line's settings mean nothing. */
export const openPort = (path: string, line: SerialLine, signal: AbortSignal): Promise<Port> =>
  isTcp(path) ? openTcp(new URL(path), signal) : openSerial(path, line);
