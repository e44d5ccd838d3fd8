/** From a configuration to a pipeline's options. */
import { createHash } from 'node:crypto';
import { IMU_DEFAULTS } from '../../drivers/imu/defaults.js';
import type { Config } from '../config/schema.js';
import type { Warn } from '../input/errors.js';
import { readChunks } from '../input/file.js';
import type { PipelineOptions } from '../service/pipeline.js';
import { loadNetwork } from '../track/index.js';

/** With neither pulses nor a stated latency, the IMU's times are as uncertain as receivers differ. */
const UNKNOWN_LATENCY_SIGMA_S = 0.08;

/** All but the sensors and the map. */
export function settingsOf({ vehicle, imu, gnss, output }: Config): Omit<PipelineOptions, 'sensors'> {
  const defaults = IMU_DEFAULTS[imu?.driver ?? 'csv'];
  const isTimed = imu?.driver === 'csv' || gnss?.pps !== undefined || gnss?.latencyS !== undefined;
  return {
    vehicle: vehicle.id,
    rateHz: output.rateHz,
    latencies: { receiverS: gnss?.latencyS, imuS: imu?.latencyS ?? defaults.latencyS },
    estimator: {
      bogieBaseM: vehicle.bogieBaseM,
      antennaM: gnss?.antennaM,
      imu: imu && {
        axes: imu.axes,
        mountingDeg: imu.mountingDeg,
        positionM: imu.positionM,
        noise: { ...defaults.noise, ...imu.noise },
        timeSigmaS: isTimed ? undefined : UNKNOWN_LATENCY_SIGMA_S,
      },
    },
  };
}

/** The same, with the map. */
export function pipelineOptions(config: Config, warn: Warn): Omit<PipelineOptions, 'sensors'> {
  const settings = settingsOf(config);
  const { track } = config;
  return {
    ...settings,
    estimator: { ...settings.estimator, network: track && loadNetwork(track.path, track.accuracyM, warn) },
  };
}

/** What a log remembers of the configuration, so that a replay can say when it has another. */
export function recordedSettings(config: Config): Record<string, unknown> {
  const { vehicle, latencies, estimator } = settingsOf(config);
  const { track } = config;
  return {
    vehicle,
    latencies,
    ...estimator,
    track: track && { sha256: digestOf(track.path), accuracyM: track.accuracyM },
  };
}

function digestOf(path: string): string {
  const hash = createHash('sha256');
  for (const chunk of readChunks(path)) hash.update(chunk);
  return hash.digest('hex');
}
