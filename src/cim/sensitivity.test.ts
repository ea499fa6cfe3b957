import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dominates, mayRead, mayWrite } from './sensitivity.ts';

const label = fc.record({ rank: fc.nat(3), securityCategories: fc.subarray(['a', 'b', 'c']) });
const labels = fc.array(label, { maxLength: 3 });
const check = <T>(property: fc.IProperty<T>) => fc.assert(property, { seed: 1, numRuns: 5000 });

test('for one clearance and one label, the rules are those of the specification', () => {
  check(
    fc.property(label, label, (who, what) => {
      const within = (inner, outer) =>
        new Set([...outer.securityCategories, ...inner.securityCategories]).size === outer.securityCategories.length;
      expect(mayRead([who], [what])).toBe(who.rank >= what.rank && within(what, who));
      expect(mayWrite([who], [what])).toBe(who.rank <= what.rank && within(who, what));
    }),
  );
});

test('what one namespace can move from here to there, only those can read there who could read it here', () => {
  let moves = 0;
  check(
    fc.property(labels, labels, labels, labels, (mover, from, to, reader) => {
      if (!mayRead(mover, from) || !mayWrite(mover, to) || !mayRead(reader, to)) return;
      moves++;
      expect(mayRead(reader, from)).toBe(true);
    }),
  );
  expect(moves).toBeGreaterThan(100);
});

test('another label never opens an element to a reader, and clearances do not add up', () => {
  check(
    fc.property(labels, labels, label, (who, what, more) => {
      if (mayRead(who, [...what, more])) expect(mayRead(who, what)).toBe(true);
      if (mayRead(who, [more]) && who.length > 0) expect(who.some((one) => dominates(one, more))).toBe(true);
    }),
  );
});

test('anyone reads what has no label, and who has no clearance writes anywhere', () => {
  check(fc.property(labels, (any) => mayRead(any, []) && mayWrite([], any)));
});
