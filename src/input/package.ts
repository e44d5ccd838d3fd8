/** The files that are installed with railnav. */
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';

/** This module runs from dist/src/input, or from src/input under the tests. */
const ROOT = existsSync(new URL('../../package.json', import.meta.url)) ? '../../' : '../../../';

export const packageFile = (path: string): string => fileURLToPath(new URL(ROOT + path, import.meta.url));

export const VERSION = z
  .object({ version: z.string() })
  .parse(JSON.parse(readFileSync(packageFile('package.json'), 'utf8'))).version;

export const DEMO_SCENARIO = packageFile('config/demo-scenario.yaml');
