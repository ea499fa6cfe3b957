// What every medium must do. It has no test runner in it, so that it also runs in the guest, against a drive.
import { deepStrictEqual as same, rejects } from 'node:assert';
import { batchOf, itemsOf, type Limit, START } from '../src/features/tape/media/batch.ts';
import type { Medium } from '../src/features/tape/media/medium.ts';
import { awkward, type Items, record, simh } from './tape-model.ts';

export async function readAll(medium: Medium, limit: Limit = {}): Promise<Items> {
  const items: Items = [];
  for await (const batch of medium.read(limit))
    for (const item of itemsOf(batch)) items.push(item && Buffer.from(item.data));
  return items;
}

/** @param open Opens one tape, which is blank at first. @param least The smallest record that it takes. */
export async function checkContract(open: () => Promise<Medium>, least = 1) {
  const session = async (use: (medium: Medium) => Promise<void>) => {
    const medium = await open();
    same(medium.position, START);
    await use(medium);
    await medium.commit(async () => {});
    await medium.close();
  };
  const reads = async (medium: Medium, limit: Limit, expected: Items) => {
    const found = await readAll(medium, limit);
    same(
      found.map((item) => item?.length),
      expected.map((item) => item?.length),
    );
    same(simh(found).equals(simh(expected)), true);
  };
  const tape = awkward(least);

  await session(async (medium) => {
    await reads(medium, {}, []);
    await medium.seekEnd();
    same(medium.position, START);
    await medium.write(batchOf(tape));
    same(medium.position, { file: 5, record: 1 });
  });
  await session(async (medium) => {
    await reads(medium, {}, tape);
    await reads(medium, {}, []);
    await medium.seek({ file: 2, record: 1 });
    await reads(medium, { records: 1 }, tape.slice(5, 6));
    await reads(medium, { records: 5 }, tape.slice(6, 8));
    same(medium.position, { file: 3, record: 0 });
    await medium.seek({ file: 0, record: 1 });
    await reads(medium, { files: 2 }, tape.slice(1, 4));
    for (const place of [
      { file: 6, record: 0 },
      { file: 0, record: 3 },
      { file: 5, record: 2 },
    ]) {
      await rejects(
        medium.seek(place),
        new RegExp(`file ${place.file}, record ${place.record}: there is no such place`),
      );
    }
  });
  await session(async (medium) => {
    await medium.seekEnd();
    same(medium.position, { file: 5, record: 1 });
    await medium.write(batchOf([null, record(7), null]));
    await medium.seek({ file: 5, record: 0 });
    await reads(medium, {}, [record(1001), null, record(7), null]);
  });
  await session(async (medium) => {
    await medium.seek({ file: 2, record: 1 });
    await medium.write(batchOf([record(9), null]));
  });
  await session((medium) => reads(medium, {}, [...tape.slice(0, 5), record(9), null]));
}
