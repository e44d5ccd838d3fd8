/** The built daemon, playing a recording. */
import { cpSync } from 'node:fs';
import { scratchFolder } from './files.js';
import { freePort, startRailnav, until } from './processes.js';
import { inFolder, record } from './recording.js';
import { makeTrip } from './trip.js';

let usual = null;

/** A copy of a two-minute recording, with these sections in its configuration. */
export function vehicleWith(settings) {
  usual ??= record(makeTrip());
  const folder = inFolder(scratchFolder());
  cpSync(usual.path(''), folder.path(''), { recursive: true });
  folder.configure(settings);
  return folder;
}

export async function startDaemon(t, folder) {
  const port = await freePort();
  folder.configure({ http: { port } });
  const get = (path) => fetch(`http://127.0.0.1:${port}${path}`);
  const health = () =>
    until('an answer', () =>
      get('/health').then(
        (answer) => answer.ok && answer.json(),
        () => null,
      ),
    );
  const daemon = startRailnav(t, 'run', '--config', folder.config);
  return {
    ...folder,
    ...daemon,
    get,
    health,
    /** Waits for the health to meet a condition, and gives it. */
    reach: (what, condition) => until(what, () => health().then((now) => condition(now) && now)),
    logged: (pattern) => until(`${pattern} in the log`, () => pattern.exec(daemon.output.stdout)),
    stop() {
      daemon.child.kill('SIGTERM');
      return daemon.exited;
    },
  };
}

/** Resolves once the daemon has navigated for another second. */
export async function goesOn(daemon) {
  const { loop } = await daemon.health();
  return daemon.reach('navigation', (now) => now.mode === 'fused' && now.loop.ticks >= loop.ticks + loop.rateHz);
}
