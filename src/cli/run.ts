import { loadConfig } from '../config/load.js';
import { DEFAULT_MQTT_PORT } from '../config/schema.js';
import { type Broker, startEmbeddedBroker } from '../mqtt/broker.js';
import { Recorder } from '../recorder/recorder.js';
import { runDaemon } from '../service/daemon.js';
import { createLogger } from '../service/log.js';
import { VERSION } from './package.js';
import { explainPort, stopper } from './serving.js';
import { assembleVehicle } from './vehicle.js';
import { recordedSettings } from './wiring.js';

export interface RunFlags {
  config: string;
}

export async function run(flags: RunFlags): Promise<void> {
  const stop = stopper();
  const config = loadConfig(flags.config);
  const log = createLogger(config.log.level);
  const { ticker, connect } = assembleVehicle(config, (message) => log.warn(message));
  const recording = config.recorder && {
    path: config.recorder.path,
    maxBytes: config.recorder.maxMB * 1e6,
    railnav: VERSION,
    settings: recordedSettings(ticker.pipeline.options),
  };

  const { url, port = DEFAULT_MQTT_PORT } = config.mqtt;
  const remedy = 'choose another, or set mqtt.url to use the broker that is there';
  const broker: Omit<Broker, 'port'> = url
    ? { url, close: async () => {} }
    : await startEmbeddedBroker(port).catch(explainPort(flags.config, 'mqtt.port', port, remedy));
  log.info({ version: VERSION, vehicle: config.vehicle.id, embeddedBroker: url ? undefined : broker.url }, 'Started.');
  const recorder = recording && new Recorder(ticker.pipeline, recording);
  const disconnected = connect(stop.signal);
  try {
    const health = () => ({ recorder: recorder?.health });
    await runDaemon({ ticker, brokerUrl: broker.url, version: VERSION, log, signal: stop.signal, health });
  } finally {
    stop.abort();
    await disconnected;
    await recorder?.close();
    await broker.close();
  }
}
