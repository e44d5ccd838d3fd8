import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt, { type MqttClient } from 'mqtt';
import type { Logger } from 'pino';
import {
  type EventMessage,
  type Health,
  MESSAGE_VERSION,
  type StateMessage,
  type StatusMessage,
  topicOf,
} from './messages.js';

/** While the broker is away, the oldest events beyond this many are dropped. */
export const MAX_QUEUED_EVENTS = 1000;
/** With this much unsent, the broker has stopped reading, and a new state would be stale when it got through. */
const MAX_UNSENT_BYTES = 16 * 1024;
/** The client would store unacknowledged messages without limit. */
const MAX_UNACKNOWLEDGED = 16;
const KEEPALIVE_S = 5;
const RECONNECT_MS = 1000;
const CONNECT_TIMEOUT_MS = 5000;
const PATIENCE_MS = 1000;

export interface PublisherOptions {
  brokerUrl: string;
  vehicle: string;
  version: string;
  log: Logger;
  health: () => Health;
}

/** Waits for something that may never happen, but not for long. */
const briefly = (promise: Promise<unknown>): Promise<unknown> =>
  Promise.race([promise.catch(() => {}), sleep(PATIENCE_MS, null, { ref: false })]);

/** One vehicle's connection to a broker. It never blocks, never gives up reconnecting, and never queues a state. */
export class Publisher {
  private readonly client: MqttClient;
  private readonly events: EventMessage[] = [];
  private unacknowledged = 0;
  private hasComplained = false;
  private isClosing = false;

  constructor(private readonly options: PublisherOptions) {
    const { brokerUrl, vehicle, log } = options;
    // The URL may hold a password, so only its host is logged.
    const broker = new URL(brokerUrl).host;
    this.client = mqtt.connect(brokerUrl, {
      clientId: `railnav-${vehicle}`,
      keepalive: KEEPALIVE_S,
      reconnectPeriod: RECONNECT_MS,
      connectTimeout: CONNECT_TIMEOUT_MS,
      reconnectOnConnackError: true,
      queueQoSZero: false,
      will: { topic: topicOf(vehicle, 'status'), payload: this.status(null), qos: 1, retain: true },
    });
    const complain = (cause: string): void => {
      if (!this.hasComplained && !this.isClosing)
        log.warn({ broker, cause }, 'No connection to the broker; navigation goes on, and so do attempts to connect.');
      this.hasComplained = true;
    };
    this.client.on('error', (error) => complain(error.message));
    this.client.on('close', () => complain('the connection closed'));
    this.client.on('connect', () => {
      // Nagle's algorithm would hold a state back for tens of milliseconds.
      if (this.client.stream instanceof Socket) this.client.stream.setNoDelay(true);
      this.hasComplained = false;
      log.info({ broker }, 'Connected to the broker.');
      this.publishStatus();
      this.sendEvents();
    });
  }

  /** Resolves when the first attempt to connect has succeeded, failed or taken a second. */
  async firstAttempt(): Promise<void> {
    await briefly(new Promise((resolve) => this.client.once('connect', resolve).once('close', () => resolve(null))));
  }

  publishState(state: StateMessage): void {
    const { client } = this;
    if (client.connected && client.stream.writableLength < MAX_UNSENT_BYTES)
      client.publish(topicOf(state.vehicle, 'state'), JSON.stringify(state));
  }

  publishEvent(event: EventMessage): void {
    if (this.events.push(event) > MAX_QUEUED_EVENTS) this.events.shift();
    this.sendEvents();
  }

  publishStatus(): void {
    if (this.canSend) this.send('status', this.status(this.options.health()));
  }

  /** Says that the vehicle is offline, and disconnects. If the broker does not answer, the last will says it. */
  async close(): Promise<void> {
    const { client, options } = this;
    this.isClosing = true;
    if (client.connected) {
      const farewell = client.publishAsync(topicOf(options.vehicle, 'status'), this.status(null), {
        qos: 1,
        retain: true,
      });
      await briefly(farewell.then(() => client.endAsync()));
    }
    client.end(true);
    client.stream.destroy();
  }

  private get canSend(): boolean {
    return this.client.connected && !this.isClosing && this.unacknowledged < MAX_UNACKNOWLEDGED;
  }

  private sendEvents(): void {
    while (this.canSend && this.events.length > 0) this.send('event', JSON.stringify(this.events.shift()));
  }

  private send(kind: 'status' | 'event', payload: string): void {
    this.unacknowledged++;
    this.client.publish(topicOf(this.options.vehicle, kind), payload, { qos: 1, retain: kind === 'status' }, () => {
      this.unacknowledged--;
      this.sendEvents();
    });
  }

  private status(health: Health | null): string {
    const { vehicle, version } = this.options;
    const envelope = {
      v: MESSAGE_VERSION,
      vehicle,
      versions: { railnav: version, node: process.versions.node },
    } as const;
    const message: StatusMessage = health ? { ...envelope, online: true, ...health } : { ...envelope, online: false };
    return JSON.stringify(message);
  }
}
