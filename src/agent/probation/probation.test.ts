import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Probation } from './probation.ts';

let [now, stop] = [0, new AbortController()];
beforeEach(() => {
  stop = new AbortController();
  vi.spyOn(performance, 'now').mockImplementation(() => now);
});
afterEach(() => stop.abort());

/** Each probe that fails takes longer than all patience. */
function node(isAway = () => false) {
  const [story, harmful] = [[] as string[], new Set<string>()];
  const probation = new Probation(async () => {
    const reached = harmful.size === 0 && !isAway();
    if (!reached) now += 11_000;
    return reached;
  }, stop.signal);
  const change = (name, lingerMs = 0) =>
    probation.watch({
      lingerMs,
      keep: async () => void story.push(`keep ${name}`),
      undo: async () => void (harmful.delete(name), story.push(`undo ${name}`)),
      blame: (alone) => void story.push(`blame ${name}${alone ? ' alone' : ''}`),
    });
  return { story, harmful, change, probation };
}

test('a harmful change is undone and blamed, and spares one that is still being watched', async () => {
  const { story, harmful, change } = node();
  await change('peer', 60_000);
  harmful.add('rule');
  await change('rule');
  expect(story).toEqual(['undo rule', 'blame rule alone']);
});

test('harm that comes late is not blamed on the newest change', async () => {
  const { story, harmful, change } = node();
  await change('peer', 60_000);
  harmful.add('peer');
  await change('rule');
  expect(story).toEqual(['undo rule', 'undo peer', 'blame peer alone']);
});

test('changes that are made together are not blamed alone', async () => {
  const { story, harmful, change } = node();
  harmful.add('b');
  await Promise.all([change('a'), change('b')]);
  expect(story).toEqual(['undo b', 'undo a', 'blame a', 'blame b']);
});

test('nor are changes that are watched together, and nothing is tried again beside one', async () => {
  const { story, harmful, change, probation } = node();
  await Promise.all([change('a', 60_000), change('b', 60_000)]);
  expect(probation.idle).toBe(false);
  harmful.add('b');
  await change('rule');
  expect([story.slice(-2), probation.idle]).toEqual([['blame a', 'blame b'], true]);
});

test('an API server that is away by itself blames nothing, and holds changes back until it returns', async () => {
  let away = true;
  const { story, change, probation } = node(() => away);
  await change('rule');
  expect([story, probation.cutOff]).toEqual([['undo rule'], true]);
  away = false;
  await expect.poll(() => probation.cutOff).toBe(false);
});
