import { constants } from 'node:fs';
import { type FileHandle, open, readFile, realpath, stat } from 'node:fs/promises';
import { type Outcome, stalled, Trouble, waiting } from '../../../cim/outcome.ts';
import { formatBytes } from '../../../cim/units.ts';
import { codeOf } from '../../../host/atomic-file.ts';
import type { Mount } from '../../../host/mounts.ts';
import { run } from '../../../host/program.ts';
import type { Recipe } from '../schema.ts';
import { type Medium } from './medium.ts';
import type { Known } from './records.ts';
import { mkfsCommand, type Signature, signaturesOn } from './tools.ts';

const EDGE = 2 ** 20;

export interface Found {
  /** With links resolved. */
  path: string;
  number: bigint;
  size: number;
}

export async function findDevice(given: string): Promise<Found> {
  const path = await realpath(given).catch(() => undefined);
  if (!path)
    throw new Trouble(
      waiting(
        'RootIsNotAccessible',
        `There is no ${given} on the node. Attach the disk, or grant it by its right name.`,
      ),
    );
  const stats = await stat(path, { bigint: true });
  if (!stats.isBlockDevice())
    throw new Trouble(stalled('InvalidParameter', `${given} is not a block device. Grant another.`));
  const { rdev: number } = stats;
  const [major, minor] = [(number >> 8n) & 0xfffn, (number & 0xffn) | ((number >> 12n) & 0xfff00n)];
  return { path, number, size: 512 * Number(await readFile(`/sys/dev/block/${major}:${minor}/size`, 'utf8')) };
}

/** A block device that an administrator has granted. It is known by the UUID on it, since its name may change. */
export class Device implements Medium {
  readonly toAdopt = '';
  private seen?: Promise<Signature[]>;

  constructor(
    readonly name: string,
    private readonly found: Found,
    private readonly recipe: Recipe,
    private readonly namespace?: string,
  ) {}

  async size(): Promise<number> {
    return this.found.size;
  }

  async key(): Promise<string | undefined> {
    const uuids = new Set((await this.signatures()).map(({ uuid }) => uuid));
    return uuids.size === 1 && !uuids.has(null) ? `device ${[...uuids].join()}` : undefined;
  }

  signatures(): Promise<Signature[]> {
    return (this.seen ??= signaturesOn(this.found.path));
  }

  /** A device that cannot be read shows no signature either, so both of its ends are read first. */
  async isBlank(): Promise<boolean> {
    await using device: FileHandle = await open(this.found.path, 'r');
    for (const position of [0, Math.max(0, this.found.size - EDGE)])
      await device.read(Buffer.alloc(EDGE), 0, EDGE, position);
    return (await signaturesOn(this.found.path)).length === 0;
  }

  async isTrusted({ namespace }: Known): Promise<boolean> {
    return namespace === this.namespace;
  }

  async isBehind({ source }: Mount): Promise<boolean> {
    return (await stat(source, { bigint: true }).catch(() => undefined))?.rdev === this.found.number;
  }

  /** The kernel would mount a file system twice, so whether anything has the device is asked first. */
  async obstacle(): Promise<Outcome | undefined> {
    try {
      await (await open(this.found.path, constants.O_RDONLY | constants.O_EXCL)).close();
      return undefined;
    } catch (error) {
      if (codeOf(error) !== 'EBUSY') throw error;
      return waiting(
        'InUse',
        `${this.name} is mounted, or is part of another device. Nothing is done to it until that ends.`,
      );
    }
  }

  async requireRoom(): Promise<void> {
    const { size } = this.found;
    const { minimumSize, type } = this.recipe;
    if (size < minimumSize)
      throw new Trouble(
        stalled(
          'InvalidParameter',
          `${this.name} has ${formatBytes(size)}, and ${type} needs ${formatBytes(minimumSize)} for this goal. Use a larger one.`,
        ),
      );
  }

  async format(uuid: string, remember: Parameters<Medium['format']>[1]): Promise<void> {
    const { path, size } = this.found;
    await remember(`device ${uuid}`, 'Formatting');
    this.seen = undefined;
    await run(['wipefs', '--all', '--quiet', '--force', '--', path]);
    await run([...mkfsCommand(this.recipe, uuid, size), path]);
    await remember(`device ${uuid}`, 'New');
  }

  async mount(options: string[], at: string): Promise<void> {
    await run(['mount', ...options, this.found.path, at]);
  }

  async extend(): Promise<undefined> {
    return undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {}
}
