import { readRinex } from '../../drivers/gnss/rinex/index.js';
import { readUbx } from '../../drivers/gnss/ubx/index.js';
import { readImuCsv } from '../../drivers/imu/csv.js';
import type { Config } from '../config/schema.js';
import type { Warn } from '../input/errors.js';
import type { Sample } from '../samples.js';
import type { PipelineOptions } from '../service/pipeline.js';
import { loadNetwork } from '../track/index.js';

function readGnss({ driver, path, navigation }: NonNullable<Config['gnss']>, warn: Warn): Iterable<Sample> {
  switch (driver) {
    case 'rinex':
      return readRinex(path, navigation, warn);
    case 'ublox':
      return readUbx(path, warn);
  }
}

/** The sources and the map that a configuration names. */
export function pipelineOptions({ vehicle, imu, gnss, track, output }: Config, warn: Warn): PipelineOptions {
  return {
    vehicle: vehicle.id,
    rateHz: output.rateHz,
    sources: {
      imu: imu && { name: imu.path, samples: readImuCsv(imu.path, warn) },
      gnss: gnss && { name: gnss.path, samples: readGnss(gnss, warn) },
    },
    estimator: {
      bogieBaseM: vehicle.bogieBaseM,
      antennaM: gnss?.antennaM,
      imu,
      network: track && loadNetwork(track.path, track.accuracyM, warn),
    },
  };
}
