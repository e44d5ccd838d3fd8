import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import type { Endpoint } from './client.js';
import { type Credentials, isSameSecret, listen } from './listener.js';
import { limitPackets } from './packet-limit.js';

/** A subscriber that stops reading holds up the others, so it is cut off after this long. */
const DRAIN_TIMEOUT_MS = 1000;

export interface Broker extends Endpoint {
  port: number;
  close(): Promise<void>;
}

/** A broker inside this process. With credentials, it demands them of everyone. */
export async function startEmbeddedBroker(port: number, host?: string, credentials?: Credentials): Promise<Broker> {
  const aedes = await Aedes.createBroker({
    drainTimeout: DRAIN_TIMEOUT_MS,
    authenticate: (_, username, password, done) =>
      done(
        null,
        !credentials || isSameSecret(`${username}:${password}`, `${credentials.username}:${credentials.password}`),
      ),
  });
  const closeAedes = (): Promise<void> => new Promise((resolve) => aedes.close(resolve));
  try {
    const server = createServer({ noDelay: true }, (socket) => {
      aedes.handle(socket);
      limitPackets(socket);
    });
    const listener = await listen(server, port, host);
    return {
      url: `mqtt://${listener.address}`,
      ...credentials,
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
