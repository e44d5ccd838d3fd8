import type { MqttClient } from 'mqtt';
import type { Logger } from 'pino';
import { connectForGood, type Endpoint } from './client.js';
import { limitPackets } from './packet-limit.js';

export type OnMessage = (topic: string, payload: Buffer, isRetained: boolean) => void;

/** A connection that only listens. It is one of its own, so that nothing that others send can disturb what is published. */
export function subscribeForGood(endpoint: Endpoint, topics: string[], log: Logger, onMessage: OnMessage): MqttClient {
  const client = connectForGood(endpoint, log, { resubscribe: false });
  client.on('packetsend', ({ cmd }) => cmd === 'connect' && limitPackets(client.stream));
  // With no session and no acknowledgements, the broker keeps nothing back to deliver late.
  client.on('connect', () =>
    client.subscribe(
      topics,
      { qos: 0 },
      (error) => error && log.warn({ cause: error.message }, 'The broker refuses a subscription.'),
    ),
  );
  client.on('message', (topic, payload, { retain }) => onMessage(topic, payload, retain));
  return client;
}
