import { z } from 'zod';
import { between, bogieBase, choice, path, readableText, section, vehicleId, wholeBetween } from './fields.js';
import { gnssSchema, imuSchema } from './sensors.js';

export const DEFAULT_MQTT_PORT = 1883;

const vehicle = section({
  id: vehicleId,
  bogieBaseM: bogieBase,
  lengthM: between(1, 2000).optional(),
  frontM: between(0, 2000).optional(),
})
  .refine(({ lengthM, bogieBaseM }) => (lengthM ?? bogieBaseM) >= bogieBaseM, {
    path: ['lengthM'],
    error: 'must be at least bogieBaseM',
  })
  .refine(({ lengthM = -1, frontM }) => frontM === undefined || frontM <= lengthM, {
    path: ['frontM'],
    error: 'needs a lengthM that is at least as great',
  });

const odometer = z
  .strictObject({ driver: choice(['csv', 'mqtt']), path: path.optional() })
  .refine(({ driver, path }) => (driver === 'csv') === (path !== undefined), {
    path: ['path'],
    error: 'the csv driver needs a file, and the mqtt driver takes none',
  });

const mqtt = section({
  url: z
    .url({ protocol: /^(mqtts?|wss?)$/, hostname: /./, error: 'must be a URL such as mqtt://127.0.0.1:1883' })
    .optional(),
  port: wholeBetween(0, 65_535).optional(),
}).refine(({ url, port }) => url === undefined || port === undefined, {
  path: ['port'],
  error: "this is the embedded broker's port; put an outside broker's in its url",
});

export const configSchema = z
  .strictObject(
    {
      vehicle,
      imu: imuSchema.optional(),
      gnss: gnssSchema.optional(),
      odometer: odometer.optional(),
      reference: z.strictObject({ driver: choice(['mqtt']) }).optional(),
      track: z
        .strictObject({
          path,
          accuracyM: between(0.001, 50).optional(),
          crs: z
            .union([readableText('must be text'), z.int().transform(String)], 'must be text such as EPSG:28992')
            .optional(),
          heights: choice(['ellipsoid', 'sea-level', 'none']).optional(),
          posts: path.optional(),
        })
        .optional(),
      output: section({ rateHz: between(1, 100).default(10) }).prefault({}),
      mqtt: mqtt.prefault({}),
      recorder: section({ path, maxMB: between(1, 1e6).default(1000) }).optional(),
      log: section({ level: choice(['debug', 'info', 'warn', 'error', 'silent']).default('info') }).prefault({}),
    },
    'must be a YAML mapping with keys such as vehicle and gnss',
  )
  .refine((config) => config.imu || config.gnss, 'needs a sensor: gnss, imu or both');

export type Config = z.output<typeof configSchema>;
