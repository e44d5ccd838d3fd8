/** What the daemon needs of its host. */
import { accessSync, constants, existsSync, statfsSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, resolve } from 'node:path';
import mqtt from 'mqtt';
import { codeOf, messageOf } from '../input/errors.js';
import { credentialsOf, type Endpoint, hostOf } from '../mqtt/client.js';
import { listen } from '../mqtt/listener.js';
import type { Finding } from './finding.js';

const CONNECT_TIMEOUT_MS = 3000;

export async function checkBroker(subject: string, endpoint: Endpoint): Promise<Finding> {
  const host = hostOf(endpoint);
  try {
    const client = await mqtt.connectAsync(
      endpoint.url,
      { ...credentialsOf(endpoint), reconnectPeriod: 0, connectTimeout: CONNECT_TIMEOUT_MS },
      false,
    );
    await client.endAsync(true);
    return { subject, verdict: 'ok', text: `${host} answers` };
  } catch (error) {
    const isRefused = /Connection refused: /.test(messageOf(error));
    const remedy = isRefused
      ? "check the user name and password, and the broker's access rules"
      : 'check the url and the certificates, and that the broker is running';
    return { subject, verdict: 'failed', text: `${host}: ${messageOf(error) || codeOf(error)}`, remedy };
  }
}

export async function checkEmbeddedBroker(port: number): Promise<Finding> {
  const subject = 'Broker';
  try {
    await (await listen(createServer(), port)).close();
    return { subject, verdict: 'ok', text: `port ${port} is free for the embedded one` };
  } catch (error) {
    const remedy =
      'stop the railnav that is running, choose another mqtt.port, or set mqtt.url to use the broker that is there';
    return {
      subject,
      verdict: 'failed',
      text: `the embedded one cannot listen on port ${port}: ${codeOf(error)}`,
      remedy,
    };
  }
}

export function checkRecorder({ path, maxMB }: { path: string; maxMB: number }): Finding {
  let folder = resolve(path);
  while (!existsSync(folder)) folder = dirname(folder);
  try {
    accessSync(`${folder}/.`, constants.W_OK);
    const { bavail, bsize } = statfsSync(folder);
    const freeMB = Math.floor((bavail * bsize) / 1e6);
    const text = `${path} has ${freeMB} MB free, for a cap of ${maxMB} MB`;
    return {
      subject: 'Recorder',
      verdict: freeMB >= maxMB ? 'ok' : 'warning',
      text,
      remedy: 'lower recorder.maxMB, unless older logs take up the rest',
    };
  } catch (error) {
    return {
      subject: 'Recorder',
      verdict: 'failed',
      text: `cannot write in ${folder}: ${codeOf(error)}`,
      remedy: "check recorder.path, and the folder's owner",
    };
  }
}
