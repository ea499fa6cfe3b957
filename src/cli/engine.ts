import { join } from 'node:path';
import { type Command, Option } from 'commander';
import type { Logger } from 'pino';
import type { EngineSettings } from '../features/file-share/nfs/engine-config.ts';
import { layoutOf, NFS_PORT } from '../features/file-share/nfs/layout.ts';
import { layoutOf as blockLayoutOf } from '../features/replica/engine/contract.ts';
import { BLOCK_PORT } from '../features/replica/limits.ts';
import type { WebOptions } from '../features/file-share/web/servant.ts';
import type { Servant } from '../briefs/engine.ts';
import { type EngineLayout, engineLayout } from '../briefs/contract.ts';
import type { Instruments } from '../metrics/instruments.ts';
import {
  address,
  type Directories,
  directoryOptions,
  plainPath,
  port,
  range,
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
  const scratch = (): Option =>
    new Option('--scratch-dir <path>', "for the servers' own files, which need not outlive the engine")
      .default('/run/cim-operator-scratch')
      .argParser(plainPath);
  withServiceOptions(engine.command('smb').description('serve CIFS shares with Samba'), 9774, [
    new Option('--port <port>', 'the SMB port').default(445).argParser(port),
    scratch(),
    ...directoryOptions(),
  ]).action(runSmb);
  const ports = (flag: string, description: string, usual: string): Option =>
    new Option(`--${flag} <first-last>`, description)
      .default(range(1024, 65535, usual)(usual), usual)
      .argParser(range(1024, 65535, usual));
  withServiceOptions(
    engine.command('web').description('serve WebDAV and HTTP shares with nginx, and FTP with vsftpd'),
    9775,
    [
      ports('ports', "the shares' ports", '20100-20299'),
      ports('passive-ports', "the ports of FTP's data connections", '20300-20499'),
      scratch(),
      ...directoryOptions(),
    ],
  ).action(runWeb);
  withServiceOptions(engine.command('filesystem').description('format, mount and grow file systems'), 9776, [
    new Option('--mount-root <path>', 'where they are mounted').default('/var/lib/cim-mounts').argParser(plainPath),
    ...directoryOptions(),
  ]).action(runFileSystem);
  withServiceOptions(engine.command('bgp').description('keep BGP sessions with FRR'), 9777, [
    new Option('--address <ip>', "the node's, which gives its router id").makeOptionMandatory().argParser(address),
    new Option('--port <port>', 'where peers may call; 0 takes no calls').default(179).argParser(wholeNumber(0, 65535)),
    scratch(),
    ...directoryOptions(),
  ]).action(runBgp);
  withServiceOptions(engine.command('ipsec').description('keep IPsec tunnels with strongSwan and the kernel'), 9778, [
    scratch(),
    ...directoryOptions(),
  ]).action(runIpsec);
}

type Common = ServiceOptions & Directories;

async function runBriefed(
  name: string,
  options: Common,
  make: (log: Logger, instruments: Instruments, layout: EngineLayout) => Servant,
): Promise<void> {
  const { runService } = await import('./service.ts');
  const { BriefEngine } = await import('../briefs/engine.ts');
  const layout = engineLayout(options, name);
  await runService(name, options, (log, instruments) => new BriefEngine(layout, make(log, instruments, layout), log));
}

async function runSmb(options: Common & { port: number; scratchDir: string }): Promise<void> {
  const { Samba } = await import('../features/file-share/smb/samba.ts');
  const { SmbServant } = await import('../features/file-share/smb/servant.ts');
  await runBriefed(
    'smb',
    options,
    (log, instruments) => new SmbServant(new Samba(join(options.scratchDir, 'smb'), options.port, log), instruments),
  );
}

async function runWeb(options: Common & Omit<WebOptions, 'scratch'> & { scratchDir: string }): Promise<void> {
  const { WebServant } = await import('../features/file-share/web/servant.ts');
  const { ports, passivePorts, scratchDir } = options;
  if (ports.first <= passivePorts.last && passivePorts.first <= ports.last)
    throw new Error("The shares' ports overlap the passive ones. Change the chart's web.ports or web.passivePorts.");
  await runBriefed(
    'web',
    options,
    (log, instruments) => new WebServant({ ports, passivePorts, scratch: join(scratchDir, 'web') }, log, instruments),
  );
}

async function runFileSystem(options: Common & { mountRoot: string }): Promise<void> {
  const { Records } = await import('../features/file-system/engine/records.ts');
  const { DiskServant } = await import('../features/file-system/engine/servant.ts');
  await runBriefed(
    'filesystem',
    options,
    (log, _, layout) => new DiskServant(new Records(layout, log), options.mountRoot),
  );
}

async function runBgp(options: Common & { address: string; port: number; scratchDir: string }): Promise<void> {
  const { Frr } = await import('../features/bgp/engine/frr.ts');
  const { BgpServant } = await import('../features/bgp/engine/servant.ts');
  await runBriefed('bgp', options, (log, instruments, { run, state }) => {
    const frr = new Frr({ port: options.port, scratch: join(options.scratchDir, 'bgp'), run }, log);
    return new BgpServant(frr, options.address, state, instruments);
  });
}

async function runIpsec(options: Common & { scratchDir: string }): Promise<void> {
  const { IpsecServant } = await import('../features/ipsec/engine/servant.ts');
  await runBriefed(
    'ipsec',
    options,
    (log, instruments, layout) => new IpsecServant(layout, join(options.scratchDir, 'ipsec'), log, instruments),
  );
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
