import { isIPv6 } from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import type { Driver, Host, Result, Task } from '../../agent/driver.ts';
import type { Owner } from '../../cim/assignment.ts';
import { type Engine, engineState } from '../../cim/managed-node.ts';
import { done, isOutcome, type Outcome, stalled, working } from '../../cim/outcome.ts';
import { HostNames } from '../../host/host-names.ts';
import { type Mount, readMounts } from '../../host/mounts.ts';
import type { OpenedPool } from '../../host/pools.ts';
import { poolFault } from '../storage-pool/driver.ts';
import { takesAway } from './access.ts';
import { type Audience, audienceOf } from './audience.ts';
import { defaultUser, type Directory, secureDirectory } from './directory.ts';
import { holdBack, Usage, type Wait } from './in-use.ts';
import type { ExportSettings, NfsExport } from './nfs/export-block.ts';
import { ExportFiles } from './nfs/export-files.ts';
import { layoutOf, NFS_PORT } from './nfs/layout.ts';
import { NfsServer, type ServerState, type Traffic } from './nfs/server.ts';
import { exportPath, ShareOrder, type ShareReport } from './schema.ts';

type ShareTask = Task<ShareOrder, ShareReport>;
type Surroundings = [pool: OpenedPool, mounts: Mount[], server: ServerState];

export async function open(host: Host, wake: () => void): Promise<Driver<ShareOrder, ShareReport>> {
  const layout = layoutOf(host);
  const files = await ExportFiles.load(layout, host.log);
  const server = new NfsServer(layout, host.nodeName, wake);
  let traffic: Map<number, Traffic> | undefined;
  host.instruments.beforeScrape(async () => void (traffic = await server.traffic()));
  for (const way of ['read', 'written'] as const) {
    const help = `The bytes that clients have ${way} through a share.`;
    host.instruments.counter(`cim_file_share_${way}_bytes_total`, help, ['namespace', 'name'], () =>
      files
        .all()
        .map(({ owner: { namespace, name }, exportId }) => [
          { namespace, name },
          traffic && (traffic.get(exportId)?.[way] ?? 0),
        ]),
    );
  }
  return new ShareDriver(host, files, server);
}

/** Every change goes to the export's file first and to the engine second, so an engine that restarts is never behind. */
class ShareDriver implements Driver<ShareOrder, ShareReport> {
  readonly orderSchema = ShareOrder;
  private readonly names = new HostNames();
  private readonly usage = new Usage();

  constructor(
    private readonly host: Host,
    private readonly files: ExportFiles,
    private readonly server: NfsServer,
  ) {
    for (const { owner, directory } of files.all()) host.territory.claim(owner, directory.path);
  }

  laneOf({ poolPath }: ShareOrder): string {
    return poolPath;
  }

  apply(tasks: ShareTask[]): Promise<Result<ShareReport>>[] {
    const paths = tasks.map(({ order }) => order.sharedElementPath);
    const pool = this.host.pools.open(tasks[0]?.order.poolPath ?? '', paths);
    const surroundings = Promise.all([pool, readMounts(), this.server.state()]);
    return tasks.map(async (task) => {
      try {
        return await this.serve(task, await surroundings);
      } finally {
        if (!this.files.get(task.owner.uid)) this.host.territory.release(task.owner.uid);
      }
    });
  }

  async release(uid: string, task?: ShareTask): Promise<Result<ShareReport>> {
    const current = this.files.get(uid);
    const held = current && task && (await this.heldBack('Release', task, current));
    if (held) return held;
    if (current) await this.withdraw(current);
    await this.files.remove(uid);
    this.host.territory.release(uid);
    this.usage.forget(uid);
    return { outcome: done('The share is released, and its files are kept.') };
  }

  held(): string[] {
    return this.files.all().map(({ owner }) => owner.uid);
  }

  async engines(): Promise<Engine[]> {
    return [engineState('nfs', (await this.server.state()).fault)];
  }

  sweep(): Promise<void> {
    return this.server.removeAllBut((exportId) => this.files.serves(exportId));
  }

  close(): void {
    this.server.close();
  }

  private async serve(task: ShareTask, [pool, mounts, server]: Surroundings): Promise<Result<ShareReport>> {
    const { owner, order } = task;
    const current = this.files.get(owner.uid);
    if (pool.fault)
      return pool.fault === 'Hung' ? unchanged(task, poolFault(pool)) : this.refuse(poolFault(pool), current);
    if (!current && this.files.named(owner))
      return unchanged(task, working('Waiting for an earlier share of this name to be released.'));
    const site = { poolRoot: pool.root, mounts, territory: this.host.territory };
    const directory = await secureDirectory(owner, order, site, current?.directory);
    if (isOutcome(directory)) return this.refuse(directory, current);
    if (current && !isSame(current.directory, directory)) await this.withdraw(current);
    return this.export(task, directory, server);
  }

  private async export(task: ShareTask, directory: Directory, server: ServerState): Promise<Result<ShareReport>> {
    const { owner, order } = task;
    const current = this.files.get(owner.uid);
    const offer = order.requestedState === 'Enabled' ? await this.offer(order, server, current) : undefined;
    if (offer && isOutcome(offer)) return unchanged(task, offer);
    const held =
      current && cutsOff(current.settings, offer?.settings) && (await this.heldBack('Modify', task, current));
    if (held) return held;
    const wanted = await this.store(task, directory, offer?.settings);
    if (server.fault) return unchanged(task, server.fault);
    if (offer)
      this.usage.note(owner.uid, await this.server.serve({ ...wanted, settings: offer.settings }), performance.now());
    else await this.server.remove(wanted.exportId);
    return { outcome: outcomeOf(wanted), report: reportOf(wanted, order, offer?.addresses ?? [], server) };
  }

  /** What an enabled share is to be served with, and where. */
  private async offer(
    order: ShareOrder,
    server: ServerState,
    current?: NfsExport,
  ): Promise<{ settings: ExportSettings; addresses: string[] } | Outcome> {
    const audience = await audienceOf(order, this.host.address, this.names);
    if (isOutcome(audience)) return audience;
    if (order.protocolVersions?.includes('3') && server.v3 === false) {
      return stalled(
        'NotSupported',
        "NFS version 3 is turned off. Remove it from protocolVersions, or set the chart's nfs.enableV3.",
      );
    }
    return {
      settings: settingsOf(order, audience, server.v3 ?? current?.settings?.v3 ?? true),
      addresses: audience.addresses,
    };
  }

  /** Another directory gets another export id, so that handles into the old one die with it. */
  private async store(
    { owner, previous }: ShareTask,
    directory: Directory,
    settings?: ExportSettings,
  ): Promise<NfsExport> {
    const current = this.files.get(owner.uid);
    const remembered = !current && previous?.path === directory.path ? previous.exportId : undefined;
    const { exportId, serial } =
      current && isSame(current.directory, directory) ? current : this.files.allocate(remembered);
    const wanted = { owner, exportId, serial, directory, ...(settings && { settings }) };
    if (!isDeepStrictEqual(wanted, current)) await this.files.save(wanted);
    return wanted;
  }

  /** Stops serving a directory that is no longer fit for it. The share keeps its id for when it is. */
  private async refuse(outcome: Outcome, current?: NfsExport): Promise<Result<ShareReport>> {
    if (current) await this.withdraw(current);
    return { outcome, report: current && { exportId: current.exportId, path: current.directory.path } };
  }

  private async withdraw({ settings, ...rest }: NfsExport): Promise<void> {
    try {
      if (settings) await this.files.save(rest);
    } finally {
      // A full state disk must not keep a revoked share served.
      await this.server.remove(rest.exportId);
    }
  }

  private async heldBack(
    request: Wait['request'],
    task: ShareTask,
    current: NfsExport,
  ): Promise<Result<ShareReport> | undefined> {
    const { owner, order, previous } = task;
    if (!order.inUseOptions || !current.settings || (await this.server.state()).fault) return undefined;
    const requests = await this.server.requests(current.exportId);
    if (requests === undefined) return undefined;
    this.usage.note(owner.uid, requests, performance.now());
    const inUse = this.usage.inUse(owner.uid, performance.now());
    const held = holdBack(order, { request, inUse, wait: previous?.wait, now: new Date() });
    return held && { outcome: held.outcome, report: { ...previous, wait: held.wait } };
  }
}

function isSame(a: Directory, b: Directory): boolean {
  return a.path === b.path && a.identity === b.identity;
}

function unchanged({ previous }: ShareTask, outcome: Outcome): Result<ShareReport> {
  return { outcome, report: previous };
}

function settingsOf(order: ShareOrder, { table }: Audience, engineHasV3: boolean): ExportSettings {
  const versions = order.protocolVersions;
  return {
    table,
    v3: versions?.includes('3') ?? engineHasV3,
    v4: versions?.some((version) => version !== '3') ?? true,
    synchronous: order.writePolicy === 'Synchronous',
    anonymous: order.defaultUserIdSupported !== 'NoDefaultUserId',
    ...defaultUser(order),
  };
}

function cutsOff(before?: ExportSettings, after?: ExportSettings): boolean {
  if (!before || !after) return before !== undefined;
  return (
    (['v3', 'v4', 'anonymous'] as const).some((way) => before[way] && !after[way]) ||
    takesAway(before.table, after.table)
  );
}

function outcomeOf({ settings }: NfsExport): Outcome {
  if (!settings) return done('The share is disabled, as asked.', 'Disabled');
  return done(
    settings.table.length > 0 ? 'The share is served.' : 'The share is served, and its settings admit no client.',
  );
}

function urlOf(owner: Owner, address: string, port: number): string {
  return `nfs://${isIPv6(address) ? `[${address}]` : address}${port === NFS_PORT ? '' : `:${port}`}${exportPath(owner)}`;
}

function reportOf(served: NfsExport, order: ShareOrder, addresses: string[], { port }: ServerState): ShareReport {
  const { owner, exportId, directory, settings } = served;
  const always = { exportId, path: directory.path };
  if (!settings) return { ...always, enabledState: 'Disabled' };
  const urls = addresses.map((address) => urlOf(owner, address, port));
  return {
    ...always,
    enabledState: 'Enabled',
    protocolVersions: [...(settings.v3 ? ['3'] : []), ...(settings.v4 ? ['4.0', '4.1', '4.2'] : [])],
    url: urls[0],
    accessPointUrls: order.accessPoints === 'ServiceDefault' ? undefined : urls,
    endpoint: addresses[0] ? { address: addresses[0], port } : undefined,
  };
}
