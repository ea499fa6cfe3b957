import { open, stat } from 'node:fs/promises';
import { messageOf } from '../../cim/outcome.ts';
import type { Inspection } from '../inspection.ts';
import { reportOn, tooLarge, unpack } from './package.ts';
import { FORMAT_VERSION, MOST_PACKED } from './schema.ts';

const word = (flag: boolean): string => (flag ? 'yes' : 'no');

function factsOf(packed: Buffer): Inspection['facts'] {
  if (packed.length > MOST_PACKED) throw tooLarge();
  const opened = unpack(packed);
  const { applications, namespace, created, users, proxy, overwrite, secrets, forbiddenKinds } = opened.facts;
  const lines = (label: string, values: string[]): Inspection['facts'] => values.map((value) => [label, value]);
  return [
    ['Format', `application package, version ${FORMAT_VERSION}`],
    ['Exported', `from namespace ${namespace} at ${created}`],
    ['Digest', reportOn(packed, opened).digest],
    ['Applications', `${applications.length}`],
    ...applications.flatMap(({ name, description }) => [
      ...lines('Name', [name]),
      ...lines('Description', description ? [description] : []),
    ]),
    ['Users', word(users)],
    ['Secrets', secrets > 0 ? `${secrets}, encrypted` : 'none'],
    ['Proxy', word(proxy)],
    ['Overwrite', word(overwrite)],
    ...lines('Not listed', forbiddenKinds.length > 0 ? [forbiddenKinds.join(', ')] : []),
    ['Modules', `${opened.modules.length}`],
    ...lines('Module', opened.modules),
  ];
}

/** Describes a package. Returns nothing for what is not gzip. */
export async function inspect(path: string): Promise<Inspection | undefined> {
  if (!(await stat(path)).isFile()) return undefined;
  const file = await open(path);
  const read = await file.read(Buffer.alloc(MOST_PACKED + 1)).finally(() => file.close());
  if (read.buffer.toString('hex', 0, 3) !== '1f8b08') return undefined;
  try {
    return { facts: factsOf(read.buffer.subarray(0, read.bytesRead)), problems: [] };
  } catch (error) {
    return { facts: [], problems: [messageOf(error)] };
  }
}
