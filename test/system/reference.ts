/** What the system tests need from outside the project. If any of it is missing they fail; they are never skipped. */
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { scratchFile, scratchFolder } from '../support/files.js';
import { ROOT, start } from '../support/processes.js';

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

export const startMosquitto = (t, port, settings = 'allow_anonymous true\nset_tcp_nodelay true') =>
  start(t, 'mosquitto', ['-c', scratchFile('mosquitto.conf', `listener ${port} 127.0.0.1\n${settings}\n`)]);

/** A folder on a file system of its own, which can be filled. It takes root. */
export function smallDisk(t, size) {
  const folder = scratchFolder();
  tool('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', folder]);
  t.after(() => tool('umount', ['--lazy', folder]));
  return folder;
}
