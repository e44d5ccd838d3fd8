import { dirname, isAbsolute, join } from 'node:path';
import { readYaml } from '../input/yaml.js';
import { type Config, configSchema } from './schema.js';

/** Reads a configuration. Its paths, which are relative to the file, come back usable from the working folder. */
export function loadConfig(file: string): Config {
  const config = readYaml(file, configSchema);
  const locate = (path: string): string => (isAbsolute(path) ? path : join(dirname(file), path));
  for (const source of [config.imu, config.gnss, config.track]) if (source) source.path = locate(source.path);
  if (config.gnss) config.gnss.navigation = config.gnss.navigation.map(locate);
  return config;
}

/** Every file that a configuration reads. */
export function inputPaths({ imu, gnss, track }: Config): string[] {
  return [imu?.path, gnss?.path, track?.path, ...(gnss?.navigation ?? [])].filter((path) => path !== undefined);
}
