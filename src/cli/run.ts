import { loadConfig } from '../config/load.js';
import { DEFAULT_MQTT_PORT } from '../config/schema.js';
import { type Broker, startEmbeddedBroker } from '../mqtt/broker.js';
import { runDaemon } from '../service/daemon.js';
import { createLogger } from '../service/log.js';
import { Pipeline } from '../service/pipeline.js';
import { VERSION } from './package.js';
import { explainPort, stopSignal } from './serving.js';
import { pipelineOptions } from './wiring.js';

export interface RunFlags {
  config: string;
}

export async function run(flags: RunFlags): Promise<void> {
  const signal = stopSignal();
  const config = loadConfig(flags.config);
  const log = createLogger(config.log.level);
  const pipeline = new Pipeline(pipelineOptions(config, (message) => log.warn(message)));

  const { url, port = DEFAULT_MQTT_PORT } = config.mqtt;
  const remedy = 'choose another, or set mqtt.url to use the broker that is there';
  const broker: Omit<Broker, 'port'> = url
    ? { url, close: async () => {} }
    : await startEmbeddedBroker(port).catch(explainPort(flags.config, 'mqtt.port', port, remedy));
  log.info({ version: VERSION, vehicle: config.vehicle.id, embeddedBroker: url ? undefined : broker.url }, 'Started.');
  try {
    await runDaemon({ pipeline, brokerUrl: broker.url, version: VERSION, log, signal });
  } finally {
    await broker.close();
  }
}
