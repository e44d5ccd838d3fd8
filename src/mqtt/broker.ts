import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { LOOPBACK, listenOnLoopback } from './loopback.js';

/** A subscriber that stops reading holds up the others, so it is cut off after this long. */
const DRAIN_TIMEOUT_MS = 1000;

export interface Broker {
  url: string;
  port: number;
  close(): Promise<void>;
}

/** A broker inside this process, for consumers on the same machine. */
export async function startEmbeddedBroker(port: number): Promise<Broker> {
  const aedes = await Aedes.createBroker({ drainTimeout: DRAIN_TIMEOUT_MS });
  const closeAedes = (): Promise<void> => new Promise((resolve) => aedes.close(resolve));
  try {
    const listener = await listenOnLoopback(createServer({ noDelay: true }, aedes.handle), port);
    return {
      url: `mqtt://${LOOPBACK}:${listener.port}`,
      port: listener.port,
      async close() {
        await closeAedes();
        await listener.close();
      },
    };
  } catch (error) {
    await closeAedes();
    throw error;
  }
}
