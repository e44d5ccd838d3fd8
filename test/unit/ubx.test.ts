import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { UbxDecoder } from '../../drivers/gnss/ubx/decoder.js';
import { UbxFramer } from '../../drivers/gnss/ubx/framer.js';
import { readUbx } from '../../drivers/gnss/ubx/index.js';
import { WEEK_S } from '../../src/time/gps-time.js';
import { forAll } from '../support/checks.js';
import { collect, scratchFile } from '../support/files.js';

function frame(type, payload) {
  const body = Buffer.from([type >> 8, type & 255, payload.length & 255, payload.length >> 8, ...payload]);
  const sums = body.reduce(([a, b], byte) => [(a + byte) & 255, (a + b + byte) & 255], [0, 0]);
  return Buffer.from([0xb5, 0x62, ...body, ...sums]);
}

function rawx(week, timeOfWeekS, signals = []) {
  const payload = Buffer.alloc(16 + 32 * signals.length);
  payload.writeDoubleLE(timeOfWeekS);
  payload.writeUInt16LE(week, 8);
  payload.set([18, signals.length, 1], 10);
  signals.forEach(({ ids, valid = 1 }, i) => {
    payload.writeDoubleLE(2e7 + i, 16 + 32 * i);
    payload.writeFloatLE(-100.5, 32 + 32 * i);
    payload.set([...ids, 0, 0, 0, 41, 0, 0, 0, valid], 36 + 32 * i);
  });
  return frame(0x0215, payload);
}

/** A GPS subframe with the given [offset, width, value] fields, and zeros elsewhere. */
function subframe(id, ...fields) {
  const bits = [[0, 8, 0x8b], [43, 3, id], ...fields].reduce(
    (all, [offset, width, value]) => all | (BigInt.asUintN(width, BigInt(value)) << BigInt(240 - offset - width)),
    0n,
  );
  const payload = Buffer.alloc(48);
  payload.set([0, 5, 0, 0, 10]);
  for (let i = 0; i < 10; i++)
    payload.writeUInt32LE(Number(BigInt.asUintN(24, bits >> BigInt(216 - 24 * i))) * 64, 8 + 4 * i);
  return frame(0x0213, payload);
}

function decode(...frames) {
  const decoder = new UbxDecoder();
  return new UbxFramer().push(Buffer.concat(frames)).flatMap((each) => decoder.decode(each));
}

const orbit = (issue, ...more) => [
  subframe(1, [168, 8, issue], [216, 22, -3], ...more),
  subframe(2, [48, 8, issue]),
  subframe(3, [216, 8, issue]),
];
const ephemeridesIn = (...frames) => decode(...frames).flatMap(({ ephemeris }) => ephemeris ?? []);

test('RAWX gives valid GPS and GLONASS L1 signals, at the unrounded tag', () => {
  const signals = [
    [0, 7, 0],
    [0, 7, 3],
    [6, 12, 0],
    [6, 255, 0],
    [2, 4, 0],
  ].map((ids) => ({ ids }));
  const gpsTime = 2300 * WEEK_S + 100.992;
  assert.deepEqual(decode(rawx(0, 5), rawx(2300, 100.992, [...signals, { ids: [0, 9, 0], valid: 0 }])), [
    { kind: 'broadcast', gpsTime, leapSeconds: 18 },
    {
      kind: 'epoch',
      gpsTime,
      observations: [
        { satellite: 'G07', pseudorangeM: 2e7, dopplerHz: -100.5, cn0DbHz: 41 },
        { satellite: 'R12', pseudorangeM: 2e7 + 2, dopplerHz: -100.5, cn0DbHz: 41 },
      ],
    },
  ]);
});

test('late on Saturday, a toe of 0 belongs to the next week, even if the subframes came before the first epoch', () => {
  const [ephemeris] = ephemeridesIn(...orbit(9), rawx(2300, WEEK_S - 3000));
  assert.deepEqual(
    [ephemeris.satellite, ephemeris.orbitTime, ephemeris.clockBiasS, ephemeris.healthy],
    ['G05', 2301 * WEEK_S, -3 * 2 ** -31, true],
  );
});

test('subframes of different issues, or hours apart, make no ephemeris', () => {
  assert.deepEqual(ephemeridesIn(rawx(2300, 10), ...orbit(9).slice(0, 2), orbit(10)[2]), []);
  assert.deepEqual(ephemeridesIn(rawx(2300, 10), ...orbit(9).slice(0, 2), rawx(2300, 30_000), orbit(9)[2]), []);
});

test('health bits, the alert flag and an accuracy index of 15 each mark a satellite unhealthy', () => {
  for (const field of [
    [64, 6, 1],
    [41, 1, 1],
    [60, 4, 15],
  ])
    assert.equal(ephemeridesIn(rawx(2300, 10), ...orbit(9, field))[0].healthy, false);
});

test('no chunking, junk or false start loses a good frame', () => {
  const junk = fc.oneof(
    fc.uint8Array({ maxLength: 30 }),
    fc.constant([0xb5, 0x62, 2, 0x15, 0xff, 0x0f]),
    fc.constant([0xb5]),
  );
  forAll(
    [fc.array(fc.tuple(junk, fc.uint8Array({ maxLength: 50 }))), fc.integer({ min: 1, max: 90 })],
    (parts, size) => {
      const stream = Buffer.concat(parts.flatMap(([noise, payload]) => [Buffer.from(noise), frame(0x0107, payload)]));
      const framer = new UbxFramer();
      const frames = [];
      for (let i = 0; i < stream.length; i += size) frames.push(...framer.push(stream.subarray(i, i + size)));
      const payloads = [...frames, ...framer.end()].map(
        ({ payload }) => new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength),
      );
      assert.deepEqual(
        payloads,
        parts.map(([, payload]) => payload),
      );
    },
  );
});

test('no payload makes the decoder throw', () => {
  const start = fc.constantFrom([], [0, 5, 0, 0, 10], [6, 5, 0, 7, 4]);
  forAll(
    [fc.constantFrom(0x0213, 0x0215), start, fc.uint8Array({ maxLength: 120, size: 'max' })],
    (type, head, rest) => {
      assert.ok(
        decode(rawx(2300, 10), frame(type, [...head, ...rest])).every(({ gpsTime }) => Number.isFinite(gpsTime)),
      );
    },
    500,
  );
});

test('a log names its damage, its cut and what it lacks', () => {
  const read = (...frames) => collect((warn) => readUbx(scratchFile('log.ubx', Buffer.concat(frames)), warn));
  const { items, warnings } = read(
    rawx(2300, 1),
    rawx(2300, 2).with(9, 1),
    rawx(2300, 3),
    rawx(2300, 4).subarray(0, 10),
  );
  assert.deepEqual(
    items.filter(({ kind }) => kind === 'epoch').map(({ gpsTime }) => gpsTime % WEEK_S),
    [1, 3],
  );
  assert.match(
    warnings.join('\n'),
    /log UBX-RXM-SFRBX.*\n.*byte 24: bad checksum.*\n.*byte 72: the file ends in the middle/,
  );
  assert.throws(() => read(Buffer.from('$GPGGA,,,,,,0*66\r\n')), /log\.ubx: there are no UBX-RXM-RAWX messages/);
});
