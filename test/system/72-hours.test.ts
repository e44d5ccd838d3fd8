import assert from 'node:assert/strict';
import { test } from 'node:test';
import { below } from '../support/checks.js';
import { scratchFolder } from '../support/files.js';
import { freePort, ROOT, start } from '../support/processes.js';
import { startMosquitto } from './reference.js';

test('72 hours across the end of a GPS week leave the memory as it was after one', async (t) => {
  const port = await freePort();
  startMosquitto(t, port);
  const script = [`${ROOT}/test/system/72-hours.js`, `mqtt://127.0.0.1:${port}`, scratchFolder()];
  const { output, exited } = start(t, process.execPath, ['--expose-gc', ...script]);
  assert.equal(await exited, 0, output.stderr);
  t.diagnostic(output.stdout);
  const { memoryMB, days, weeks, outsideBounds, troubles, positioned, ticks, unrecorded } = JSON.parse(output.stdout);
  assert.deepEqual([days, weeks, outsideBounds, troubles, unrecorded], [4, 2, 0, [], 0]);
  assert.ok(ticks >= 72 * 3600 && positioned > ticks - 10);
  below(memoryMB[72].heap - memoryMB[1].heap, 1.5);
  below(memoryMB[72].resident / memoryMB[1].resident, 1.1);
});
