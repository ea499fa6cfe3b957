import { dirname } from 'node:path';
import { formatBytes } from '../../cim/units.ts';
import type { Inspection } from '../inspection.ts';
import { itemsOf } from './media/batch.ts';
import { Image } from './media/image.ts';

const MOST_LISTED = 10_000;

/** Lists a tape image's files. Returns nothing for a file that is not one. */
export async function inspect(path: string): Promise<Inspection | undefined> {
  const image = await Image.open(path, { root: dirname(path), path }).catch(() => undefined);
  if (!image) return undefined;
  const files: Inspection['facts'] = [];
  const problems: string[] = [];
  const fresh = { records: 0, bytes: 0, bad: 0, least: Infinity, most: 0 };
  const total = { files: 0, records: 0, bytes: 0 };
  let file = { ...fresh };
  const endFile = (note: string): void => {
    const { records, bytes, bad, least, most } = file;
    const content =
      records === 0
        ? 'empty'
        : `${records} ${records === 1 ? 'record' : 'records'} of ${least === most ? most : `${least} to ${most}`} bytes, ${formatBytes(bytes)}`;
    if (total.files < MOST_LISTED)
      files.push([`File ${total.files}`, `${content}${bad > 0 ? `, ${bad} flagged bad` : ''}${note}`]);
    Object.assign(total, { files: total.files + 1, records: total.records + records, bytes: total.bytes + bytes });
    file = { ...fresh };
  };
  const count = (item: { data: Buffer; bad: boolean } | null): void => {
    if (!item) return endFile('');
    const { length } = item.data;
    file = {
      records: file.records + 1,
      bytes: file.bytes + length,
      bad: file.bad + Number(item.bad),
      least: Math.min(file.least, length),
      most: Math.max(file.most, length),
    };
  };
  try {
    for await (const batch of image.read({})) for (const item of itemsOf(batch)) count(item);
  } catch (error) {
    problems.push((error as Error).message);
  }
  await image.close();
  if (file.records > 0) endFile(', with no filemark');
  const listed = total.files > MOST_LISTED ? `, of which the first ${MOST_LISTED} are listed` : '';
  const format: [string, string] = ['Format', image.format ? `${image.format} tape image` : 'blank tape image'];
  return {
    facts: [
      format,
      ...files,
      ['In all', `${total.files} files${listed}, ${total.records} records, ${formatBytes(total.bytes)}`],
    ],
    problems,
  };
}
