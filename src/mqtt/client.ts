/** Connections to a broker, with the library's defaults set right for a link that comes and goes. */
import { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import type { Logger } from 'pino';

const KEEPALIVE_S = 5;
const RECONNECT_MS = 1000;
const CONNECT_TIMEOUT_MS = 10_000;

/** A broker, and what proves each side to the other. None of it but the host may be logged. */
export interface Endpoint {
  url: string;
  username?: string;
  password?: string;
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
}

export const hostOf = ({ url }: Endpoint): string => new URL(url).host;

export const credentialsOf = ({ url: _, ...credentials }: Endpoint): IClientOptions =>
  Object.fromEntries(Object.entries(credentials).filter(([, value]) => value !== undefined));

/** It never gives up, even when refused, and logs each cause of failure once. */
export function connectForGood(endpoint: Endpoint, log: Logger, options: IClientOptions): MqttClient {
  const broker = hostOf(endpoint);
  const client = mqtt.connect(endpoint.url, {
    keepalive: KEEPALIVE_S,
    reconnectPeriod: RECONNECT_MS,
    connectTimeout: CONNECT_TIMEOUT_MS,
    reconnectOnConnackError: true,
    queueQoSZero: false,
    ...credentialsOf(endpoint),
    ...options,
  });
  let lastCause = '';
  const complain = (cause: string): void => {
    if (cause !== lastCause && !client.disconnecting)
      log.warn({ broker, cause }, 'No connection to the broker; navigation goes on, and so do attempts to connect.');
    lastCause = cause;
  };
  client.on('error', (error) => complain(error.message || 'the connection failed'));
  client.on('close', () => complain(lastCause || 'the connection closed'));
  client.on('connect', () => {
    // Nagle's algorithm would hold a state back for tens of milliseconds.
    if (client.stream instanceof Socket) client.stream.setNoDelay(true);
    lastCause = '';
    log.info({ broker }, 'Connected to the broker.');
  });
  // The library passes on only the socket's own errors, and not those of a certificate.
  client.on(
    'packetsend',
    ({ cmd }) => cmd === 'connect' && client.stream.once('error', (error) => complain(error.message)),
  );
  return client;
}

export function disconnect(client: MqttClient): void {
  client.end(true);
  client.stream.destroy();
}
