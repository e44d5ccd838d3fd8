import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';

/** A file of the installed package. This module runs from dist/src/cli. */
const packageFile = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export const VERSION = z
  .object({ version: z.string() })
  .parse(JSON.parse(readFileSync(packageFile('package.json'), 'utf8'))).version;

export const DEMO_SCENARIO = packageFile('config/demo-scenario.yaml');
