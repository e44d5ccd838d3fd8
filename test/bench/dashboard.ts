/** A thousand vehicles on one page, and a report on eight hours: `npm run bench:dashboard`. Needs Mosquitto and Chromium. */
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import mqtt from 'mqtt';
import { writeAtomically } from '../../src/input/output-file.js';
import { DEMO_SCENARIO } from '../../src/input/package.js';
import { loadScenario } from '../../src/sim/scenario.js';
import { surveyGeoJson } from '../../src/sim/survey.js';
import { Trip } from '../../src/sim/trip.js';
import { quantile } from '../support/checks.js';
import { scratchFile } from '../support/files.js';
import { messagesOf } from '../support/fleet.js';
import { freePort, railnav } from '../support/processes.js';
import { openPage, startDashboard } from '../system/browser.js';
import { cpuSeconds, residentMB } from '../system/installation.js';
import { startMosquitto } from '../system/reference.js';
import { staged } from './stage.js';

const VEHICLES = 1000;
const SECONDS = 30;
/** Not quite a second, so that the states fall on every phase of the server's updates. */
const PERIOD_MS = 993;
const trip = new Trip(loadScenario(DEMO_SCENARIO));
const map = scratchFile('track.geojson', surveyGeoJson(trip));
const { ticks } = messagesOf(trip, 10);

/** The first vehicle's track is named for the moment at which it was sent, and the page notes when it shows that. */
const WATCH = `
  window.lags = []; window.frames_ = [];
  const row = document.querySelector('nav li small');
  new MutationObserver(() => lags.push(Date.now() - parseInt(row.textContent))).observe(row, { characterData: true, childList: true, subtree: true });
  let last = performance.now();
  requestAnimationFrame(function frame(now) { frames_.push(now - last); last = now; requestAnimationFrame(frame); });`;

await staged(async (t) => {
  const port = await freePort();
  startMosquitto(t, port);
  const server = await startDashboard(t, port, '--track', map);
  const page = await openPage(t, server.url);
  const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${port}`);
  const startMs = performance.now();
  let sent = 0;
  const timer = setInterval(() => {
    for (; sent < ((performance.now() - startMs) * VEHICLES) / PERIOD_MS; sent++) {
      const [i, second] = [sent % VEHICLES, Math.floor(sent / VEHICLES)];
      const { state, status } = ticks[(300 + 3 * i + 10 * second) % ticks.length];
      const vehicle = `loco-${i}`;
      const track = i === 0 ? { ...state.track, id: String(Date.now()), certain: true } : state.track;
      client.publish(`railnav/${vehicle}/state`, JSON.stringify({ ...state, vehicle, track }));
      if ((second + i) % 30 === 0)
        client.publish(`railnav/${vehicle}/status`, JSON.stringify({ ...status, stateRateHz: 1, vehicle }));
    }
  }, 10);
  t.after(() => {
    clearInterval(timer);
    client.end(true);
  });
  await page.getByText(`Live: ${VEHICLES}`).waitFor();
  await page.locator('nav li button').nth(1).click();
  await page.getByText('Whole map').click();
  await page.evaluate(WATCH);
  const beforeS = cpuSeconds(server.child);
  await sleep(1000 * SECONDS);
  const { lags, frames } = await page.evaluate('({ lags, frames: frames_ })');
  console.table({
    'Server, % of a core': Math.round((100 * (cpuSeconds(server.child) - beforeS)) / SECONDS),
    'Server, MB resident': Math.round(residentMB(server.child)),
    'From publishing to the page, worst ms': Math.max(...lags),
    'Between frames, 99% ms': Math.round(quantile(frames, 0.99)),
    'Between frames, worst ms': Math.round(Math.max(...frames)),
  });
});

await staged(async (t) => {
  const [states, out] = [scratchFile('states.jsonl', ''), scratchFile('report.html', '')];
  function* eightHours() {
    for (let i = 0; i < 8 * 36_000; i++)
      yield `${JSON.stringify({ ...ticks[i % ticks.length].state, gpsTime: trip.startTime + i / 10 })}\n`;
  }
  writeAtomically(states, eightHours());
  const startMs = performance.now();
  railnav('report', states, '--track', map, '--out', out);
  const writtenS = (performance.now() - startMs) / 1000;
  const page = await openPage(t, pathToFileURL(out).href);
  await page.locator('canvas').nth(3).waitFor();
  console.table({
    'Report on eight hours: written, s': Number(writtenS.toFixed(1)),
    'Size, MB': Number((statSync(out).size / 1e6).toFixed(1)),
    'Drawn, s': await page.evaluate(
      'new Promise((done) => requestAnimationFrame(() => done(Math.round(performance.now() / 10) / 100)))',
    ),
  });
});
