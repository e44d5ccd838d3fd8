import { z } from 'zod';
import { AXES, type Axis, DEFAULT_IMU_NOISE, isRightHanded } from '../estimator/installation.js';
import { hasUnreadableText, UNREADABLE_TEXT } from '../input/text.js';

export const DEFAULT_MQTT_PORT = 1883;
const MAX_LEVER_M = 50;

const lowerCase = (value: unknown): unknown => (typeof value === 'string' ? value.toLowerCase() : value);
const choice = <const Names extends readonly string[]>(names: Names) =>
  z.preprocess(lowerCase, z.enum(names, `must be one of: ${names.join(', ')}`));

/** A heading with nothing under it, as when all its keys are commented out, means the defaults. */
const section = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess((value) => value ?? {}, z.strictObject(shape));

const number = z.number('must be a number, written with a decimal point and no quotes');
export const between = (min: number, max: number) =>
  number.min(min, `must be at least ${min}`).max(max, `must be at most ${max}`);
const triple = (limit: number) =>
  z.tuple([between(-limit, limit), between(-limit, limit), between(-limit, limit)], 'must be a list of three numbers');
export const leverArm = triple(MAX_LEVER_M).default([0, 0, 0]);

export const readableText = (error: string) =>
  z.string(error).refine((text) => !hasUnreadableText(text), UNREADABLE_TEXT);
const path = readableText('must be a path').min(1, 'must be a path');
const axis = choice(Object.keys(AXES) as Axis[]);

/** The id is a level of every topic, so it has no room for the characters that MQTT gives a meaning. */
export const vehicleId = readableText('must be text; put a number in quotes').regex(
  /^[\p{L}\p{N}][\p{L}\p{N}._-]{0,63}$/u,
  'must be 1 to 64 letters, digits, dots, hyphens or underscores',
);

export const imuNoise = section({
  gyroRandomWalkDegPerSqrtH: between(0, 100).default(DEFAULT_IMU_NOISE.gyroRandomWalkDegPerSqrtH),
  gyroBiasDegPerH: between(0, 36_000).default(DEFAULT_IMU_NOISE.gyroBiasDegPerH),
  gyroInstabilityDegPerH: between(0, 3600).default(DEFAULT_IMU_NOISE.gyroInstabilityDegPerH),
  accelRandomWalkMpsPerSqrtH: between(0, 100).default(DEFAULT_IMU_NOISE.accelRandomWalkMpsPerSqrtH),
  accelBiasMg: between(0, 200).default(DEFAULT_IMU_NOISE.accelBiasMg),
  accelInstabilityMg: between(0, 50).default(DEFAULT_IMU_NOISE.accelInstabilityMg),
}).prefault({});

export const bogieBase = between(0, MAX_LEVER_M).default(0);
export const mounting = triple(360).default([0, 0, 0]);

const imu = z.strictObject({
  driver: choice(['csv']),
  path,
  axes: z
    .tuple([axis, axis, axis], 'must be a list of three directions')
    .refine(isRightHanded, 'must be a right-handed set, such as [forward, right, down] or [right, forward, up]')
    .default(['forward', 'right', 'down']),
  mountingDeg: mounting,
  positionM: leverArm,
  noise: imuNoise,
});

const gnss = z
  .strictObject({
    driver: choice(['rinex', 'ublox']),
    path,
    navigation: z
      .preprocess(
        (value) => (typeof value === 'string' ? [value] : value),
        z.array(path, 'must be a path or a list of paths').max(64),
      )
      .default([]),
    antennaM: leverArm,
  })
  .refine(({ driver, navigation }) => driver !== 'rinex' || navigation.length > 0, {
    path: ['navigation'],
    error: 'the rinex driver needs a navigation file',
  })
  .refine(({ driver, navigation }) => driver === 'rinex' || navigation.length === 0, {
    path: ['navigation'],
    error: 'only the rinex driver takes navigation files',
  });

const mqtt = section({
  url: z
    .url({ protocol: /^(mqtts?|wss?)$/, hostname: /./, error: 'must be a URL such as mqtt://127.0.0.1:1883' })
    .optional(),
  port: between(0, 65_535).int('must be a whole number').optional(),
}).refine(({ url, port }) => url === undefined || port === undefined, {
  path: ['port'],
  error: "this is the embedded broker's port; put an outside broker's in its url",
});

export const configSchema = z
  .strictObject(
    {
      vehicle: section({ id: vehicleId, bogieBaseM: bogieBase }),
      imu: imu.optional(),
      gnss: gnss.optional(),
      odometer: z.never('this version cannot use an odometer').optional(),
      track: z.strictObject({ path, accuracyM: between(0.001, 50).default(1) }).optional(),
      output: section({ rateHz: between(1, 100).default(10) }).prefault({}),
      mqtt: mqtt.prefault({}),
      log: section({ level: choice(['debug', 'info', 'warn', 'error', 'silent']).default('info') }).prefault({}),
    },
    'must be a YAML mapping with keys such as vehicle and gnss',
  )
  .refine((config) => config.imu || config.gnss, 'needs a sensor: gnss, imu or both');

export type Config = z.output<typeof configSchema>;
