/** Talking to drivers and emulators with no port and no clock. */
import { Framer } from '../../drivers/framer.js';
import { Link } from '../../drivers/link.js';

/** A link that keeps all that it is told. */
export function listen(sensor = 'imu') {
  const [readings, notices] = [[], []];
  const link = new Link(sensor, {
    onArrival: ({ reading }) => readings.push(reading),
    onNotice: (notice) => notices.push(notice),
  });
  return { link, readings, notices, codes: () => notices.map(({ code }) => code) };
}

/** Starts a driver, on a line that it can write to or not. */
export function converse(driver, isLive = false) {
  const heard = listen();
  const sent = [];
  const protocol = driver.start(heard.link, isLive ? (bytes) => sent.push(Buffer.from(bytes)) : null);
  let nowS = 0;
  const talk = {
    ...heard,
    sent,
    protocol,
    feed(...chunks) {
      for (const chunk of chunks) protocol.receive(Buffer.from(chunk), nowS);
      return talk;
    },
    /** Lets time pass. `each` is called every 10 ms. */
    wait(seconds, each = (_nowS) => {}) {
      for (const endS = nowS + seconds; nowS < endS; nowS += 0.01) {
        heard.link.nowS = nowS;
        protocol.poll(nowS);
        each(nowS);
      }
      return talk;
    },
  };
  return talk;
}

/** A driver and an emulator on one line. `bytes` gathers what the emulator has sent. */
export function wire(emulator, driver, trip) {
  const talk = converse(driver, true);
  const bytes = [];
  const run = (seconds) =>
    talk.wait(seconds, (nowS) => {
      for (const request of talk.sent.splice(0)) emulator.receive(request);
      bytes.push(emulator.advance(trip.startTime + nowS));
      talk.feed(bytes.at(-1));
    });
  return { ...talk, bytes, run };
}

/** What an emulator sends once a driver has set it up. */
export function bytesFrom(emulator, driver, trip, seconds) {
  const line = wire(emulator, driver, trip);
  emulator.restart();
  line.run(seconds);
  return Buffer.concat(line.bytes);
}

export function framesIn(bytes, measure) {
  const frames = [];
  new Framer(measure, listen().link, (frame) => frames.push(frame)).push(bytes, 0);
  return frames;
}
