import { Link, type Listener } from '../../drivers/link.js';
import { keepConnected } from '../../drivers/transport/connection.js';
import type { Config } from '../config/schema.js';
import type { Warn } from '../input/errors.js';
import type { SensorName } from '../readings.js';
import { Pipeline } from '../service/pipeline.js';
import { liveTicker, Playback, type Ticker } from '../service/tickers.js';
import { isLive, liveDevices, recordedSources } from './sensors.js';
import { pipelineOptions } from './wiring.js';

const TITLES = { imu: 'The IMU', gnss: 'The receiver', pps: 'The pulse per second' };

/** A pipeline with the sensors that a configuration names. */
export interface Vehicle {
  ticker: Ticker;
  /** Keeps the devices connected, if there are any, and resolves when `stop` has closed them all. */
  connect(stop: AbortSignal): Promise<unknown>;
}

export function assembleVehicle(config: Config, warn: Warn, onBytes?: Listener['onBytes']): Vehicle {
  const options = pipelineOptions(config, warn);
  if (!isLive(config))
    return { ticker: new Playback({ ...options, sources: recordedSources(config, warn) }), connect: async () => {} };

  const listener: Listener = {
    onArrival: (arrival) => pipeline.push(arrival),
    onNotice: (notice) => pipeline.announce(notice),
    onBytes,
  };
  const devices = liveDevices(config).map((device) => ({ ...device, link: new Link(device.sensor, listener) }));
  const linkOf = (name: SensorName): Link | undefined => devices.find(({ sensor }) => sensor === name)?.link;
  const sensor = (name: SensorName) => {
    const link = linkOf(name);
    return link && { device: link.status };
  };
  const pipeline = new Pipeline({
    ...options,
    sensors: { imu: sensor('imu'), gnss: sensor('gnss'), odometer: config.odometer && {} },
  });
  return {
    ticker: liveTicker(pipeline, (withinMs) => linkOf('imu')?.draw?.(withinMs) ?? null),
    connect: (stop) =>
      Promise.all(
        devices.map(({ sensor, path, connect, link }) =>
          keepConnected(`${TITLES[sensor]} at ${path}`, connect, link, stop),
        ),
      ),
  };
}
