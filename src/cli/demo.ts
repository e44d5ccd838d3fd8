import { createServer } from 'node:http';
import pino from 'pino';
import { DEFAULT_MQTT_PORT } from '../config/links.js';
import { DEMO_SCENARIO, VERSION } from '../input/package.js';
import { type Broker, startEmbeddedBroker } from '../mqtt/broker.js';
import { type Listener, LOOPBACK, listen } from '../mqtt/listener.js';
import { Daemon } from '../service/daemon.js';
import type { Tick } from '../service/pipeline.js';
import { Playback } from '../service/tickers.js';
import { loadScenario } from '../sim/scenario.js';
import { Trip } from '../sim/trip.js';
import { DemoView } from './demo-view.js';
import { explainPort, isPortTaken, stopper } from './serving.js';
import { simulatedVehicle } from './simulated-vehicle.js';

const TICKS_PER_REDRAW = 2;
const TICKS_PER_LINE = 10;
const MAX_UNWRITTEN_BYTES = 1 << 16;

export interface DemoFlags {
  mqttPort?: number;
  httpPort?: number;
}

function startBroker(port: number | undefined): Promise<Broker> {
  if (port !== undefined) return startEmbeddedBroker(port).catch(explainPort('--mqtt-port', null, port));
  return startEmbeddedBroker(DEFAULT_MQTT_PORT).catch((error: unknown) =>
    isPortTaken(error) ? startEmbeddedBroker(0) : Promise.reject(error),
  );
}

function servePage(port: number, view: DemoView): Promise<Listener> {
  const server = createServer((request, response) => {
    if (request.url !== '/') response.writeHead(404).end();
    else
      response
        .writeHead(200, { 'content-type': 'text/plain; charset=utf-8', refresh: '1' })
        .end(view.page().join('\n'));
  });
  return listen(server, port).catch(explainPort('--http-port', null, port));
}

/** A terminal gets a page that is redrawn in place; anything else gets a line a second. */
function show(view: DemoView, tick: Tick): void {
  const { stdout } = process;
  const lines = view.add(tick);
  if (!stdout.writable || stdout.writableLength > MAX_UNWRITTEN_BYTES) return;
  if (stdout.isTTY) {
    if (tick.state.seq % TICKS_PER_REDRAW !== 0) return;
    const page = view.page().slice(0, (stdout.rows || Number.POSITIVE_INFINITY) - 1);
    stdout.write(`\x1b[H${page.map((line) => `${line.slice(0, stdout.columns || undefined)}\x1b[K\n`).join('')}\x1b[J`);
    return;
  }
  if (tick.state.seq % TICKS_PER_LINE === 0) lines.push(view.line());
  for (const line of lines) stdout.write(`${line}\n`);
}

export async function demo(flags: DemoFlags): Promise<void> {
  const { signal } = stopper();
  // As in `railnav demo | head`: the states still go out over MQTT.
  process.stdout.on('error', () => {});
  const trip = new Trip(loadScenario(DEMO_SCENARIO), true);
  const ticker = new Playback(simulatedVehicle(trip));
  const view = new DemoView(trip);
  const broker = await startBroker(flags.mqttPort);
  let page: Listener | undefined;
  try {
    if (flags.httpPort !== undefined) page = await servePage(flags.httpPort, view);
    view.heading = [
      'railnav demo: a simulated locomotive, through the real estimator. Ctrl-C stops.',
      `Listen in:  mosquitto_sub -h ${LOOPBACK} -p ${broker.port} -t 'railnav/#' -v`,
      ...(page ? [`This view:  http://${LOOPBACK}:${page.port}/`] : []),
    ];
    process.stdout.write(process.stdout.isTTY ? '\x1b[2J' : `${view.heading.join('\n')}\n`);
    const daemon = new Daemon({ ticker, broker: { url: broker.url }, version: VERSION, log: pino({ enabled: false }) });
    daemon.services.push({ onTick: (tick) => show(view, tick) });
    await daemon.run(signal);
  } finally {
    await page?.close();
    await broker.close();
  }
}
