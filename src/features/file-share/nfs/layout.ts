import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseStored } from '../../../host/stored-format.ts';
import type { NfsExport } from './export-block.ts';

export const NFS_PORT = 2049;

/** All that the agent and the engine share. An engine outlives agents, so none of it may change between releases. */
export interface Layout {
  state: string;
  /** One `<uid>.conf` for each share. The engine reads them all when it starts. */
  exports: string;
  run: string;
  bus: string;
  notice: string;
  mountTable: string;
}

/** What the engine's process says of itself. It is absent where no engine runs. */
export interface Notice {
  version: 1;
  port: number;
  v3: boolean;
  problem?: string;
}

export function layoutOf({ stateDir, runDir }: { stateDir: string; runDir: string }): Layout {
  const [state, run] = [join(stateDir, 'nfs'), join(runDir, 'nfs')];
  return {
    state,
    exports: join(state, 'exports'),
    run,
    bus: join(run, 'bus'),
    notice: join(run, 'engine.json'),
    mountTable: join(run, 'mtab'),
  };
}

/** The record in the comment on the first line of an export's file. */
export async function readExport(file: string): Promise<NfsExport> {
  const [comment = ''] = (await readFile(file, 'utf8')).split('\n', 1);
  return parseStored<{ version: 1; export: NfsExport }>(comment.slice(1), file, 1).export;
}

/**
 * The mounts as Ganesha must see them; the image's `/etc/mtab` points here. A container's overlay reports the
 * file-system id of the disk beneath it, and Ganesha would skip a pool on that disk as a duplicate.
 */
export async function mountTable(): Promise<string> {
  return (await readFile('/proc/self/mounts', 'utf8')).replace(/^\S+ \S+ overlay .*\n/gm, '');
}
