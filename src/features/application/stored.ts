import { invalid } from '../../cim/job.ts';
import { type LocalShelf, readBytes } from '../../host/shelf.ts';
import { tooLarge } from './package.ts';
import { MOST_PACKED } from './schema.ts';

export async function readPackage(pool: LocalShelf, path: string): Promise<Buffer> {
  const item = await pool.describe(path);
  if (item.is !== 'File')
    throw invalid(
      `packagePath ${JSON.stringify(path)} ${item.is === 'Outside' ? 'leaves the pool' : 'is not a file in the pool'}. Name a package in it.`,
    );
  if (item.size > MOST_PACKED) throw tooLarge();
  return readBytes(pool, path, 0, item.size);
}
