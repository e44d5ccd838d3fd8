/** Passwords, certificates and access rules, with the Mosquitto configurations that railnav ships. */
import assert from 'node:assert/strict';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import mqtt from 'mqtt';
import { goesOn, startDaemon, vehicleWith } from '../support/daemon.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { freePort, ROOT, railnav, start, subscribe, until } from '../support/processes.js';
import { inFolder } from '../support/recording.js';
import { tool } from './reference.js';

const PASSWORD = 'correct horse';
const { path } = inFolder(scratchFolder());

function certify(name, commonName, authority) {
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' ');
  const signing = authority ? ['-CA', path(`${authority}.crt`), '-CAkey', path(`${authority}.key`)] : [];
  const files = ['-keyout', path(`${name}.key`), '-out', path(`${name}.crt`)];
  tool('openssl', [
    ...request,
    ...signing,
    ...files,
    '-subj',
    `/CN=${commonName}`,
    '-addext',
    'subjectAltName=IP:127.0.0.1',
  ]);
}

certify('ca', 'railway');
certify('stranger', 'stranger');
certify('depot', 'depot', 'ca');
certify('sim', 'sim', 'ca');
certify('other', 'other', 'ca');
certify('forged', 'sim', 'stranger');
cpSync(`${ROOT}/config/mosquitto`, path(''), { recursive: true });
writeFileSync(path('passwords'), '');
for (const user of ['railnav', 'train-control', 'dashboard'])
  tool('mosquitto_passwd', ['-b', path('passwords'), user, PASSWORD]);

async function startShipped(t, name, reader) {
  const [port, tlsPort] = [await freePort(), await freePort()];
  const text = readFileSync(path(name), 'utf8')
    .replaceAll('/etc/mosquitto', path(''))
    .replace('listener 1883', `listener ${port}`)
    .replace('listener 8883', `listener ${tlsPort} 127.0.0.1`);
  start(t, 'mosquitto', ['-c', scratchFile(name, `${text}user root\npersistence_location ${scratchFolder()}/\n`)]);
  const received = await subscribe(t, port, { username: reader, password: PASSWORD });
  return { received, url: `mqtt://127.0.0.1:${port}`, tlsUrl: `mqtts://127.0.0.1:${tlsPort}` };
}

const tlsFiles = (own, authority = 'ca') => ({
  caFile: path(`${authority}.crt`),
  certFile: path(`${own}.crt`),
  keyFile: path(`${own}.key`),
});

describe('access', { concurrency: 2 }, () => {
  test('a wrong password is reported and not logged, and the right one gets in', async (t) => {
    const { received, url } = await startShipped(t, 'onboard.conf', 'train-control');
    const access = (password) => ({
      mqtt: { url, username: 'railnav', passwordFile: scratchFile('password', password) },
    });
    const wrong = await startDaemon(t, vehicleWith(access('battery staple')));
    await wrong.logged(/Not authorized/);
    await goesOn(wrong);
    assert.equal(received.state.length, 0);
    const right = await startDaemon(t, vehicleWith(access(`\uFEFF${PASSWORD}\r\n`)));
    await until('states', () => received.state.length > 0);
    assert.doesNotMatch(JSON.stringify([wrong.output, right.output, received.status]), /battery|horse/);
  });

  test('a certificate lets a vehicle speak of itself, and of no other', async (t) => {
    const { received, tlsUrl } = await startShipped(t, 'depot.conf', 'dashboard');
    await startDaemon(t, vehicleWith({ mqtt: { url: tlsUrl, ...tlsFiles('sim') } }));
    await until('states', () => received.state.length > 0);
    const [ca, cert, key] = Object.values(tlsFiles('other')).map((file) => readFileSync(file));
    const other = await mqtt.connectAsync(tlsUrl, { ca, cert, key, clientId: 'railnav-sim' });
    t.after(() => other.end(true));
    for (const vehicle of ['sim', 'other']) other.publish(`railnav/${vehicle}/event`, '{"code":"mine"}');
    await until('its own event', () => received.event.some(({ code }) => code === 'mine'));
    assert.deepEqual(
      received.event.filter(({ code }) => code === 'mine').map(({ topic }) => topic),
      ['railnav/other/event'],
    );
    assert.ok(received.status.every(({ online }) => online));
  });

  for (const [what, files, cause] of [
    ["a broker's certificate that is not trusted", tlsFiles('sim', 'stranger'), /"cause":"[^"]*certificate/],
    ['a certificate that the broker does not trust', tlsFiles('forged'), /No connection to the broker/],
  ]) {
    test(`with ${what}, nothing is sent and navigation goes on`, async (t) => {
      const { received, tlsUrl } = await startShipped(t, 'depot.conf', 'dashboard');
      const daemon = await startDaemon(t, vehicleWith({ mqtt: { url: tlsUrl, ...files } }));
      await daemon.logged(cause);
      await goesOn(daemon);
      assert.deepEqual([received.state, await daemon.stop()], [[], 0]);
    });
  }

  test('a key that does not belong to its certificate is named, and not shown', () => {
    const { config } = vehicleWith({
      mqtt: { url: 'mqtts://127.0.0.1:1', ...tlsFiles('sim'), keyFile: path('other.key') },
    });
    const { status, stderr } = railnav('run', '--config', config);
    assert.deepEqual(
      [status, /other\.key: .* do not belong together/.test(stderr), /BEGIN/.test(stderr)],
      [2, true, false],
    );
  });
});
