/** Prints where a vehicle may be: `node dist/examples/consumer.js [URL] [VEHICLE]`. The defaults suit the demo. */
import mqtt from 'mqtt';
import { parseMessage } from '../src/mqtt/validation.js';
import { PositionGuard } from './position-guard.js';

const [url = 'mqtt://127.0.0.1:1883', vehicle = 'demo'] = process.argv.slice(2);
const nowS = (): number => performance.now() / 1000;
const guard = new PositionGuard();

const client = mqtt.connect(url, { reconnectOnConnackError: true });
client.on('error', (error) => console.error(error.message));
client.on('connect', () => client.subscribe(`railnav/${vehicle}/state`));
client.on('message', (_, payload) => {
  // It checks the text against schemas/state.schema.json.
  const state = parseMessage('state', payload.toString());
  if (typeof state !== 'string') guard.accept(state, nowS());
});

setInterval(() => {
  const verdict = guard.where(nowS());
  console.log(
    'unknown' in verdict
      ? `Assume the worst: ${verdict.unknown}.`
      : `On ${JSON.stringify(verdict.track)} between ${verdict.fromM.toFixed(1)} and ${verdict.toM.toFixed(1)} m, at up to ${verdict.maxSpeedMps.toFixed(1)} m/s.`,
  );
}, 500);
