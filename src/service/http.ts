import { createServer } from 'node:http';
import { listen } from '../mqtt/listener.js';
import type { Health } from '../mqtt/messages.js';
import type { Service } from './daemon.js';
import { Metrics } from './metrics.js';

/** Ticks come at least once a second. */
const STALLED_MS = 3000;
const REQUEST_TIMEOUT_MS = 5000;

/** `/health` is good for as long as the loop advances: a restart would not bring back a sensor or a broker. */
export async function serveHealth(
  port: number,
  host: string | undefined,
  vehicle: string,
  health: () => Health,
): Promise<Service & { address: string }> {
  const metrics = new Metrics(vehicle, health);
  let tickMs = Number.NEGATIVE_INFINITY;
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, async ({ method, url }, response) => {
    const path = url?.split('?')[0];
    const isAlive = performance.now() - tickMs < STALLED_MS;
    if (method !== 'GET' && method !== 'HEAD') response.writeHead(405, { allow: 'GET, HEAD' }).end();
    else if (path === '/health')
      response.writeHead(isAlive ? 200 : 503, { 'content-type': 'application/json' }).end(JSON.stringify(health()));
    else if (path === '/metrics')
      response.writeHead(200, { 'content-type': metrics.registry.contentType }).end(await metrics.registry.metrics());
    else response.writeHead(404).end();
  });
  const { address, close } = await listen(server, port, host);
  return {
    address,
    close,
    onTick(tick) {
      tickMs = performance.now();
      metrics.add(tick);
    },
  };
}
