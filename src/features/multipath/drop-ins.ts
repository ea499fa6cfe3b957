import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { readIfPresent, removeDurably, writeDurably } from '../../host/atomic-file.ts';
import { dropIfDamaged, parseStored } from '../../host/stored-format.ts';
import type { Holder } from '../../host/territory.ts';
import { type Block, render } from './config.ts';
import type { MultipathOrder } from './schema.ts';

export interface DropIn {
  version: 1;
  owner: Holder;
  order: MultipathOrder;
}

const OURS = /^cim-operator-[0-9a-f-]+\.conf$/;

/** Our files among multipathd's, one for each policy. Its record is in the comments at its top, since multipathd reads only short lines. */
export class DropIns {
  readonly all = new Map<string, DropIn>();

  private constructor(private readonly folder: string) {}

  static async load(folder: string, log: Logger): Promise<DropIns> {
    const dropIns = new DropIns(folder);
    for (const name of (await readdir(folder).catch(() => [])).filter((one) => OURS.test(one))) {
      const file = join(folder, name);
      const stored = await readFile(file, 'utf8')
        .then((text) => parseStored<DropIn>((text.match(/(?<=^#: ).*/gm) ?? []).join(''), file, 1))
        .catch(dropIfDamaged(log));
      if (stored) dropIns.all.set(stored.owner.uid, stored);
    }
    return dropIns;
  }

  /** Returns whether the file was not like this already. */
  async write(owner: Holder, order: MultipathOrder, blocks: Block[]): Promise<boolean> {
    const dropIn: DropIn = { version: 1, owner, order };
    const text = `${JSON.stringify(dropIn).replace(/.{1,100}/g, '#: $&\n')}${render(blocks)}`;
    const changed = text !== (await readIfPresent(this.fileOf(owner.uid)));
    if (changed) await writeDurably(this.fileOf(owner.uid), text);
    this.all.set(owner.uid, dropIn);
    return changed;
  }

  async remove(uid: string): Promise<void> {
    await removeDurably(this.fileOf(uid));
    this.all.delete(uid);
  }

  private fileOf(uid: string): string {
    return join(this.folder, `cim-operator-${uid}.conf`);
  }
}
