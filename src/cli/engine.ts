import { type Command, Option } from 'commander';
import type { EngineSettings } from '../features/file-share/nfs/engine-config.ts';
import { layoutOf, NFS_PORT } from '../features/file-share/nfs/layout.ts';
import { layoutOf as blockLayoutOf } from '../features/replica/engine/contract.ts';
import { BLOCK_PORT } from '../features/replica/limits.ts';
import {
  type Directories,
  directoryOptions,
  port,
  type ServiceOptions,
  wholeNumber,
  withServiceOptions,
} from './options.ts';

export function engineCommand(program: Command): void {
  const engine = program.command('engine').description('run one of the engines that an agent drives');
  withServiceOptions(engine.command('nfs').description('run NFS-Ganesha'), 9771, [
    new Option('--port <port>', 'the NFS port').default(NFS_PORT).argParser(port),
    new Option('--mount-port <port>', "the port of version 3's mount service").default(20048).argParser(port),
    new Option('--no-v3', 'serve version 4 alone, without rpcbind'),
    new Option('--grace-seconds <n>', 'how long clients have to take back their locks after a restart')
      .default(30)
      .argParser(wholeNumber(6, 180)),
    ...directoryOptions(),
  ]).action(runNfs);
  withServiceOptions(engine.command('block').description('serve volumes and replicas with qemu-storage-daemon'), 9773, [
    new Option('--port <port>', 'where other nodes and remote clients connect').default(BLOCK_PORT).argParser(port),
    ...directoryOptions(),
  ]).action(runBlock);
}

async function runBlock(options: ServiceOptions & Directories & { port: number }): Promise<void> {
  const { runService } = await import('./service.ts');
  const { BlockEngine } = await import('../features/replica/engine/engine.ts');
  const { DiskUse } = await import('../features/replica/engine/disk-use.ts');
  await runService(
    'block',
    options,
    (log, instruments) => new BlockEngine(blockLayoutOf(options), options.port, log, new DiskUse(instruments)),
  );
}

async function runNfs(options: ServiceOptions & Directories & EngineSettings): Promise<void> {
  const { runService } = await import('./service.ts');
  const { NfsEngine } = await import('../features/file-share/nfs/engine.ts');
  await runService('nfs', options, (log) => new NfsEngine(layoutOf(options), options, log));
}
