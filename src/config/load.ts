import { dirname, isAbsolute, join } from 'node:path';
import { readYaml } from '../input/yaml.js';
import { type Config, configSchema } from './schema.js';
import { hasScheme } from './sensors.js';

/** Reads a configuration. Its paths, which are relative to the file, come back usable from the working folder. */
export function loadConfig(file: string): Config {
  const config = readYaml(file, configSchema);
  const { imu, gnss, odometer, track, recorder } = config;
  const locate = (path: string): string => (isAbsolute(path) || hasScheme(path) ? path : join(dirname(file), path));
  for (const section of [imu, gnss, odometer, track, recorder]) if (section?.path) section.path = locate(section.path);
  if (gnss) gnss.navigation = gnss.navigation.map(locate);
  if (gnss?.pps) gnss.pps = locate(gnss.pps);
  if (track?.posts) track.posts = locate(track.posts);
  if (track?.crs && /\.prj$/i.test(track.crs)) track.crs = locate(track.crs);
  return config;
}

/** Every file that a configuration reads. */
export function inputPaths({ imu, gnss, odometer, track }: Config): string[] {
  return [imu?.path, gnss?.path, odometer?.path, track?.path, track?.posts, ...(gnss?.navigation ?? [])].filter(
    (path) => path !== undefined,
  );
}
