import { isDeepStrictEqual } from 'node:util';
import type { Host, Result } from '../../../agent/driver.ts';
import type { Owner } from '../../../cim/assignment.ts';
import { type Engine, engineState } from '../../../cim/managed-node.ts';
import { isOutcome, type Outcome, stalled, working } from '../../../cim/outcome.ts';
import type { HostNames } from '../../../host/host-names.ts';
import { takesAway } from '../access.ts';
import { type Audience, audienceOf } from '../audience.ts';
import { defaultUser, type Directory, secureDirectory } from '../directory.ts';
import { holdBack, Usage, type Wait } from '../in-use.ts';
import { originOf, type Root, servedOutcome, type ShareTask, unchanged } from '../root.ts';
import { exportPath, type ShareOrder, type ShareReport } from '../schema.ts';
import { publishTraffic, type Traffic } from '../traffic.ts';
import type { ExportSettings, NfsExport } from './export-block.ts';
import { ExportFiles } from './export-files.ts';
import { layoutOf, NFS_PORT } from './layout.ts';
import { NfsServer, type ServerState } from './server.ts';

export async function open(host: Host, wake: () => void, names: HostNames): Promise<NfsShares> {
  const layout = layoutOf(host);
  const files = await ExportFiles.load(layout, host.log);
  const server = new NfsServer(layout, host.nodeName, wake);
  let traffic: Map<number, Traffic> | undefined;
  host.instruments.beforeScrape(async () => void (traffic = await server.traffic()));
  publishTraffic(host.instruments, () =>
    files.all().map(({ owner, exportId }) => [owner, traffic && (traffic.get(exportId) ?? { read: 0, written: 0 })]),
  );
  return new NfsShares(host, files, server, names);
}

/** Every change goes to the export's file first and to the engine second, so an engine that restarts is never behind. */
class NfsShares {
  private readonly usage = new Usage();

  constructor(
    private readonly host: Host,
    private readonly files: ExportFiles,
    private readonly server: NfsServer,
    private readonly names: HostNames,
  ) {
    for (const { owner, directory } of files.all()) host.territory.claim(owner, directory.path);
  }

  batch(root: Promise<Root>): (task: ShareTask) => Promise<Result<ShareReport>> {
    const server = this.server.state();
    return async (task) => this.serve(task, await root, await server);
  }

  /** Returns nothing once it is done. */
  async release(uid: string, task?: ShareTask): Promise<Result<ShareReport> | undefined> {
    const current = this.files.get(uid);
    const held = current && task && (await this.heldBack('Release', task, current));
    if (held) return held;
    if (current) await this.withdraw(current);
    await this.files.remove(uid);
    this.usage.forget(uid);
    return undefined;
  }

  holds(uid: string): boolean {
    return this.files.get(uid) !== undefined;
  }

  held(): string[] {
    return this.files.all().map(({ owner }) => owner.uid);
  }

  async engine(): Promise<Engine> {
    return engineState('nfs', (await this.server.state()).fault);
  }

  sweep(): Promise<void> {
    return this.server.removeAllBut((exportId) => this.files.serves(exportId));
  }

  close(): void {
    this.server.close();
  }

  private async serve(task: ShareTask, root: Root, server: ServerState): Promise<Result<ShareReport>> {
    const { owner, order } = task;
    const current = this.files.get(owner.uid);
    if ('fault' in root) return root.hung ? unchanged(task, root.fault) : this.refuse(root.fault, current);
    if (!current && this.files.named(owner))
      return unchanged(task, working('Waiting for an earlier share of this name to be released.'));
    const directory = await secureDirectory(owner, order, root, current?.directory);
    if (isOutcome(directory)) return this.refuse(directory, current);
    if (current && !isSame(current.directory, directory)) await this.withdraw(current);
    return this.export(task, directory, server);
  }

  private async export(task: ShareTask, directory: Directory, server: ServerState): Promise<Result<ShareReport>> {
    const { owner, order } = task;
    const current = this.files.get(owner.uid);
    const offer = order.requestedState === 'Enabled' ? await this.offer(order, server, current) : undefined;
    if (offer && isOutcome(offer)) return unchanged(task, offer);
    const mayWait = order.inUseOptions && current && cutsOff(current.settings, offer?.settings);
    const held = mayWait && (await this.heldBack('Modify', task, current));
    if (held) return held;
    const wanted = await this.store(task, directory, offer?.settings);
    if (server.fault) return unchanged(task, server.fault);
    if (offer)
      this.usage.note(owner.uid, await this.server.serve({ ...wanted, settings: offer.settings }), performance.now());
    else await this.server.remove(wanted.exportId);
    return { outcome: servedOutcome(wanted.settings), report: reportOf(wanted, order, offer?.addresses ?? [], server) };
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

function urlOf(owner: Owner, address: string, port: number): string {
  return originOf('nfs', address, port === NFS_PORT ? undefined : port) + exportPath(owner);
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
