import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { isIPv6, type Server, type Socket } from 'node:net';

export const LOOPBACK = '127.0.0.1';
const MAX_CONNECTIONS = 256;

export interface Credentials {
  username: string;
  password: string;
}

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

/** It takes as long however much of a guess is right. */
export const isSameSecret = (guess: string, secret: string): boolean =>
  timingSafeEqual(digestOf(guess), digestOf(secret));

export interface Listener {
  port: number;
  /** The host and port at which this machine reaches it. */
  address: string;
  /** Stops listening, and cuts off whoever is still connected. */
  close(): Promise<void>;
}

/** Listens on this machine alone, unless a host is given. Port 0 is any free one. */
export async function listen(server: Server, port: number, host = LOOPBACK): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.maxConnections = MAX_CONNECTIONS;
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  await once(server.listen(port, host), 'listening');
  const bound = server.address();
  const boundPort = typeof bound === 'object' && bound ? bound.port : port;
  const reachable = host === '0.0.0.0' || host === '::' ? LOOPBACK : host;
  return {
    port: boundPort,
    address: `${isIPv6(reachable) ? `[${reachable}]` : reachable}:${boundPort}`,
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
