/** What the system tests need from outside the project. If any of it is missing they fail; they are never skipped. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from '../support/processes.js';

const SHARED = resolve(ROOT, process.env.RAILNAV_SHARED ?? '../shared');

export function sharedFile(path) {
  const file = join(SHARED, path);
  assert.ok(existsSync(file), `${file} is missing; set RAILNAV_SHARED to the folder of reference data`);
  return file;
}

/** Runs a program to its end, and gives what it printed. */
export function tool(command, args, options = {}) {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    ...options,
  });
  assert.equal(status, 0, `${command}: ${error?.message ?? stderr}`);
  return stdout;
}
