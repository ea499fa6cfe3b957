import { readFile, rm, writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratch } from '../../../../test/scratch.ts';
import { aws, type Items, record, simh } from '../../../../test/tape-model.ts';
import { Work } from '../../../agent/jobs/work.ts';
import { JobError } from '../../../cim/job.ts';
import { Image } from '../media/image.ts';
import { Recorder } from '../recorder.ts';
import { Copy } from './steps.ts';

/** The documented rules, on lists. It throws where a job must fail. */
class ModelTape {
  at = 0;
  constructor(public items: Items) {}

  get fileStarts() {
    return [0, ...this.items.flatMap((item, i) => (item ? [] : i + 1))];
  }

  get fileStart() {
    return this.fileStarts.findLast((start) => start <= this.at)!;
  }

  move(start, startType) {
    const to =
      start === 0
        ? 0
        : startType === 'Filemark'
          ? this.fileStarts[this.fileStarts.indexOf(this.fileStart) + start]
          : this.at + start;
    const crossed =
      startType === 'Block' &&
      start !== 0 &&
      (to! < this.fileStart || to! > this.items.length || this.items.slice(this.at, to).includes(null));
    if (to === undefined || crossed) throw new Error('no such place');
    this.at = to;
  }

  take({ size, sizeType }) {
    const from = this.at;
    const last = this.fileStarts.indexOf(this.fileStart) + size === this.fileStarts.length;
    if (sizeType === 'Filemark' && last && this.items.at(-1) && from < this.items.length) this.at = this.items.length;
    else this.move(size, sizeType);
    return this.items.slice(from, this.at);
  }

  put(items: Items) {
    this.items = [...this.items.slice(0, this.at), ...items];
    this.at = this.items.length;
  }
}

function model(sourceItems, targetItems, writeMode, steps) {
  const tapes = { Source: new ModelTape(sourceItems), Target: new ModelTape(targetItems) };
  const { Source: source, Target: target } = tapes;
  if (writeMode === 'BlankOnly' && targetItems.length > 0) throw new Error('holds data');
  const floor = (target.at = writeMode === 'Append' ? targetItems.length : 0);
  const endFile = () => target.at > target.fileStart && target.put([null]);
  const metaData: string[] = [];
  for (const { position, copy, writeMetaData, readMetaData } of steps) {
    if (position) tapes[position.tape].move(position.start, position.startType);
    if (target.at < floor) throw new Error('before the floor');
    if (readMetaData)
      metaData.push(Buffer.concat(tapes[readMetaData.tape].take(readMetaData).filter(Boolean)).toString('base64'));
    const items = copy
      ? source.take(copy)
      : writeMetaData && [...(writeMetaData.base64 ? [Buffer.from(writeMetaData.base64, 'base64')] : []), null];
    if (writeMetaData || (copy && target.at === floor)) endFile();
    if (items) target.put(items);
  }
  return { items: target.items, metaData };
}

const items = (most) =>
  fc.array(
    fc.option(
      fc.integer({ min: 1, max: 9 }).map((length) => record(length)),
      { freq: 3 },
    ),
    { maxLength: most, size: 'max' },
  );
const [unit, tape] = [fc.constantFrom('Filemark', 'Block'), fc.constantFrom('Source', 'Source', 'Target')];
const extent = { size: fc.constantFrom(1, 1, 1, 2), sizeType: unit };
const step = fc.oneof(
  fc.record({ position: fc.record({ tape, start: fc.integer({ min: -2, max: 2 }), startType: unit }) }),
  { weight: 2, arbitrary: fc.record({ copy: fc.record(extent) }) },
  fc.record({ writeMetaData: fc.record({ base64: fc.constantFrom('', 'YWJj') }) }),
  fc.record({ readMetaData: fc.record({ tape, ...extent }) }),
);

test('any steps on any tapes do what the model does, or fail where it does and leave the target as it was', async () => {
  const root = await scratch();
  const [from, to] = ['source', 'target'].map((name) => ({ root, path: `${root}/${name}` }));
  const [mode, format] = [
    fc.constantFrom('BlankOnly', 'Append', 'Append', 'Overwrite', 'Overwrite'),
    fc.constantFrom('SIMH', 'AWS'),
  ];
  let succeeded = 0;
  const property = fc.asyncProperty(
    items(16),
    items(5),
    mode,
    fc.array(step, { maxLength: 5 }),
    format,
    async (sourceItems, targetItems, writeMode, steps, name) => {
      const encode = name === 'AWS' ? aws : simh;
      await rm(to!.path, { force: true });
      await Promise.all([writeFile(from!.path, simh(sourceItems)), writeFile(to!.path, encode(targetItems))]);
      const [source, target, work] = [await Image.open('s', from!), await Image.open('t', to!, name), new Work()];
      const run = async () => {
        const recorder = await Recorder.begin(target, { writeMode, verify: true }, work);
        const copy = new Copy({ source, target: recorder, show: () => {} }, 'Fail', work);
        await copy.perform(steps);
        await recorder.settle();
        await target.commit(async () => {});
        return copy.metaData;
      };
      const got = await run().catch((error) => error);
      await Promise.all([source.close(), target.close()]);
      const expected = await Promise.resolve()
        .then(() => model(sourceItems, targetItems, writeMode, steps))
        .catch(() => undefined);
      expect(got).toEqual(expected?.metaData ?? expect.any(JobError));
      expect(await readFile(to!.path)).toEqual(encode(expected?.items ?? targetItems));
      succeeded += Number(expected !== undefined);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 300 });
  expect(succeeded).toBeGreaterThan(75);
});
