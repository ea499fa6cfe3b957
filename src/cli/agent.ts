import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { JobSlots } from '../agent/jobs/slots.ts';
import { isWithin } from '../host/confined-path.ts';
import { Pools } from '../host/pools.ts';
import { Territory } from '../host/territory.ts';
import { VERSION } from '../version.ts';
import {
  address,
  type ClusterOptions,
  clusterOptions,
  type Directories,
  directoryOptions,
  dnsName,
  plainPath,
  port,
  range,
  type ServiceOptions,
  wholeNumber,
  withServiceOptions,
} from './options.ts';

interface Options extends ServiceOptions, ClusterOptions, Directories {
  nodeName: string;
  address: string;
  poolRoot?: string[];
  maxJobs: number;
  transferPort: number;
  libvirtUri?: string;
  mountRoot?: string;
  multipathDir?: string;
  nat?: boolean;
  mplsLabels?: { first: number; last: number };
}

export function agentCommand(program: Command): void {
  const command = program.command('agent').description("carry out one node's Assignments");
  withServiceOptions(command, 9770, [
    new Option('--node-name <name>', 'the Node that this is').makeOptionMandatory().argParser(dnsName),
    new Option('--address <ip>', 'the address that clients reach it at').makeOptionMandatory().argParser(address),
    new Option(
      '--pool-root <path>',
      'a directory that pools may lie in; repeat it for more (default: /srv/cim)',
    ).argParser(addRoot),
    new Option('--max-jobs <n>', 'how many jobs run at once; the rest queue').default(2).argParser(wholeNumber(1, 256)),
    new Option('--transfer-port <port>', 'where other nodes fetch files, while a job needs that')
      .default(9772)
      .argParser(port),
    new Option('--libvirt-uri <uri>', "the host's libvirt, such as qemu:///system (default: none)"),
    new Option('--mpls-labels <first-last>', 'the labels that tunnels may have (default: MPLS is off)').argParser(
      labelRange,
    ),
    new Option('--mount-root <path>', 'where FileSystems are mounted (default: they are off)').argParser(plainPath),
    new Option('--multipath-dir <path>', "multipathd's config_dir (default: multipath is off)").argParser(plainPath),
    new Option('--nat', 'carry out NATRules'),
    ...directoryOptions(),
    ...clusterOptions(),
  ]).action(run);
}

function addRoot(path: string, roots: string[] = []): string[] {
  if (!path.startsWith('/')) throw new InvalidArgumentError('Give an absolute path.');
  return [...roots, resolve(path)];
}

// Labels below 16 are reserved, and the kernel's table cannot hold the very last.
const labelRange = range(16, 2 ** 20 - 2, '100000-199999');

async function run(options: Options): Promise<void> {
  const { nodeName, stateDir, runDir, namespace, poolRoot: roots = ['/srv/cim'] } = options;
  const mountRoots = options.mountRoot ? [options.mountRoot] : [];
  for (const own of [stateDir, runDir, ...mountRoots]) {
    const root = roots.find((one) => isWithin(one, own) || isWithin(own, one));
    if (root) throw new Error(`The pool root ${root} overlaps the agent's own ${own}. Choose another in poolRoots.`);
  }
  const { runService } = await import('./service.ts');
  const { connect } = await import('./connect.ts');
  const { TransferServer } = await import('../agent/transfer-server.ts');
  const { Agent } = await import('../agent/agent.ts');
  const { drivers } = await import('../features/index.ts');
  await runService('agent', options, async (log, instruments) => {
    const opened = await Promise.all([...drivers].map(async ([kind, load]) => [kind, (await load()).open] as const));
    return new Agent({
      host: {
        nodeName,
        address: options.address,
        pools: new Pools(roots),
        mountRoot: new Pools(mountRoots),
        multipathDir: options.multipathDir,
        stateDir,
        runDir,
        log,
        territory: new Territory(),
        jobSlots: new JobSlots(options.maxJobs, (resource) =>
          instruments.allocations.of('', { resource, node: nodeName }, 'items'),
        ),
        transfers: new TransferServer(options.transferPort, log),
        libvirtUri: options.libvirtUri,
        nat: options.nat,
        mplsLabels: options.mplsLabels,
      },
      client: await connect(options.kubeconfig, instruments),
      drivers: new Map(opened),
      instruments,
      namespace,
      version: VERSION,
    });
  });
}
