import { once } from 'node:events';
import type { Server, Socket } from 'node:net';

export const LOOPBACK = '127.0.0.1';
const MAX_CONNECTIONS = 256;

export interface Listener {
  port: number;
  /** Stops listening, and cuts off whoever is still connected. */
  close(): Promise<void>;
}

/** Listens on this machine alone. Port 0 is any free one. */
export async function listenOnLoopback(server: Server, port: number): Promise<Listener> {
  const sockets = new Set<Socket>();
  server.maxConnections = MAX_CONNECTIONS;
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  await once(server.listen(port, LOOPBACK), 'listening');
  const address = server.address();
  return {
    port: typeof address === 'object' && address ? address.port : port,
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
