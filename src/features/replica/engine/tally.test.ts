import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAGIC, Tally } from './tally.ts';

const words = (...values) => Buffer.from(values.map((value) => value.toString(16).padStart(8, '0')).join(''), 'hex');
/** Payloads look like headers, to catch a reader that has lost its place. */
const payload = (length) => Buffer.alloc(length, words(MAGIC.simpleReply, 5));

const handshake = {
  sent: Buffer.concat([words(3, MAGIC.option, 0x454f5054, 7, 6), payload(6)]),
  received: Buffer.concat([
    Buffer.alloc(18),
    words(MAGIC.optionReply, 0x045565a9, 7, 3, 12),
    payload(12),
    words(MAGIC.optionReply, 0x045565a9, 7, 1, 0),
  ]),
};

const exchange = fc.record({
  write: fc.boolean(),
  extended: fc.boolean(),
  length: fc.nat(300),
  answered: fc.boolean(),
});

function request({ write, extended, length }, cookie) {
  const header = extended
    ? words(MAGIC.extendedRequest, Number(write), 0, cookie, 0, 0, 0, length)
    : words(MAGIC.request, Number(write), 0, cookie, 0, 0, length);
  return Buffer.concat([header, payload(write ? length : 0)]);
}

/** A read gets its data in any case, and its last chunk only if it is answered. */
function reply({ write, extended, length, answered }, cookie) {
  const chunk = (flagsAndType, size) =>
    Buffer.concat([
      extended
        ? words(MAGIC.extendedReply, flagsAndType, 0, cookie, 0, 0, 0, size)
        : words(MAGIC.structuredReply, flagsAndType, 0, cookie, size),
      payload(size),
    ]);
  const last = write && !extended ? words(MAGIC.simpleReply, 0, 0, cookie) : chunk(0x10000, 0);
  return Buffer.concat([...(write ? [] : [chunk(1, length)]), ...(answered ? [last] : [])]);
}

test('knows the oldest unanswered request, however the bytes are cut', () => {
  const property = fc.property(fc.array(exchange), fc.integer({ min: 1, max: 70 }), (exchanges, cut) => {
    let now = 0;
    const tally = new Tally(() => now);
    const feed = (way, bytes) => {
      for (let at = 0; at < bytes.length; at += cut) tally[way](bytes.subarray(at, at + cut));
    };
    feed('sent', handshake.sent);
    feed('received', handshake.received);
    for (const [i, one] of exchanges.entries()) {
      now = i;
      feed('sent', request(one, i));
    }
    feed('received', Buffer.concat(exchanges.map(reply).toReversed()));
    now = 1000;
    const oldest = exchanges.findIndex(({ answered }) => !answered);
    expect([tally.waitedMs, tally.failed]).toEqual([oldest < 0 ? 0 : 1000 - oldest, false]);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['simple', words(MAGIC.simpleReply, 28, 0, 1)],
  ['structured', words(MAGIC.structuredReply, 0x18001, 0, 1, 0)],
])('sees an error in a %s reply', (_, bytes) => {
  const tally = new Tally();
  tally.received(Buffer.concat([handshake.received, bytes]));
  expect(tally.failed).toBe(true);
});

test('a handshake that is never finished counts as a request', () => {
  let now = 0;
  const tally = new Tally(() => now);
  now = 5;
  expect(tally.waitedMs).toBe(5);
});
