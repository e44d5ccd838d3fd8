/** The daemon as it is installed: emulated devices on pseudo-terminals, and a real Mosquitto. */
import { existsSync, readFileSync } from 'node:fs';
import { scratchFolder } from '../support/files.js';
import { freePort, start, startRailnav, subscribe, until } from '../support/processes.js';
import { inFolder } from '../support/recording.js';
import { startMosquitto } from './reference.js';

/** A pair of pseudo-terminals, which can be pulled out and put back. */
export function cable(t, name) {
  const { path } = inFolder(scratchFolder());
  const ends = [path(`${name}-device`), path(`${name}-host`)];
  let socat = null;
  return {
    ends,
    async plug() {
      socat = start(
        t,
        'socat',
        ends.map((end) => `pty,raw,echo=0,link=${end}`),
      );
      await until('the terminals', () => ends.every((end) => existsSync(end)));
    },
    async unplug() {
      socat.child.kill('SIGTERM');
      await socat.exited;
    },
    freeze: () => socat.child.kill('SIGSTOP'),
    thaw: () => socat.child.kill('SIGCONT'),
  };
}

/** `settings` are added to the configuration. The cables are not plugged in yet. */
export async function installation(
  t,
  { imu = 'stim300', gnss = 'ublox', settings = {}, launch = (...args) => startRailnav(t, ...args) } = {},
) {
  const port = await freePort();
  startMosquitto(t, port);
  const received = await subscribe(t, port);
  const cables = { imu: cable(t, 'imu'), gnss: cable(t, 'gnss') };
  const folder = inFolder(scratchFolder());
  const ports = ['--imu-port', cables.imu.ends.join(), '--gnss-port', cables.gnss.ends.join()];
  const emulators = startRailnav(t, 'emulate', '--out', folder.path(''), '--imu', imu, '--gnss', gnss, ...ports);
  await until('the emulators', () => emulators.output.stderr.includes('railnav run'));
  folder.configure({ mqtt: { url: `mqtt://127.0.0.1:${port}` }, ...settings });
  const daemon = launch('run', '--config', folder.config);
  /** Resolves to the seconds that it took. */
  const reach = async (mode) => {
    const startMs = performance.now();
    await until(`the mode ${mode}`, () => received.state.at(-1)?.mode === mode);
    return (performance.now() - startMs) / 1000;
  };
  const heard = (code, sensor) =>
    until(code, () => received.event.some((event) => event.code === code && event.sensor === sensor));
  return { ...folder, port, received, cables, daemon, reach, heard };
}

export function cpuSeconds({ pid }) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15).map(Number);
  return (user + system) / 100;
}

export const residentMB = ({ pid }) =>
  Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
