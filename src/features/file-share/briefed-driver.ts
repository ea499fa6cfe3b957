import type { BriefClient } from '../../agent/brief-client.ts';
import type { Host, Result } from '../../agent/driver.ts';
import type { Engine } from '../../cim/managed-node.ts';
import { isOutcome, type Outcome, stalled, working, worst } from '../../cim/outcome.ts';
import type { Answer } from '../../briefs/contract.ts';
import { sha256 } from '../../host/digest.ts';
import type { HostNames } from '../../host/host-names.ts';
import { audienceOf } from './audience.ts';
import { cutsOff, type Settings, type ShareBrief, type ShareFacts } from './contract.ts';
import { accountsOf, tlsOf } from './credentials.ts';
import { defaultUser, type Directory, secureDirectory } from './directory.ts';
import { holdBack, type Wait } from './in-use.ts';
import { originOf, type Root, servedOutcome, type ShareTask, unchanged } from './root.ts';
import type { ShareReport } from './schema.ts';
import { SMB_PORT, smbName } from './smb/names.ts';

interface Offer {
  settings?: Settings;
  addresses: string[];
  /** What is served in spite of. */
  faults: Outcome[];
}

/** The shares of the smb engine, or of the web engine. */
export class BriefedShares {
  /** Ports that are chosen, and not yet in a brief. */
  private readonly reserved = new Map<string, number>();

  constructor(
    private readonly host: Host,
    private readonly client: BriefClient<ShareBrief, Answer, ShareFacts>,
    private readonly names: HostNames,
  ) {
    for (const { owner, directory } of client.briefs.values()) host.territory.claim(owner, directory.path);
  }

  holds(uid: string): boolean {
    return this.client.briefs.has(uid);
  }

  held(): string[] {
    return [...this.client.briefs.keys()];
  }

  engine(): Promise<Engine> {
    return this.client.state();
  }

  batch(root: Promise<Root>): (task: ShareTask) => Promise<Result<ShareReport>> {
    const fault = this.client.fault();
    return async (task) =>
      this.serve(task, await root, await fault).finally(() => this.reserved.delete(task.owner.uid));
  }

  /** Returns nothing once it is done. An engine that is not running serves nothing. */
  async release(uid: string, task?: ShareTask): Promise<Result<ShareReport> | undefined> {
    const current = this.client.briefs.get(uid);
    if (!current) return undefined;
    const held = task && (await this.heldBack('Release', task, current));
    if (held) return this.keep(task, held.outcome).then(() => held);
    const { outcome, away } = await this.client.put({ ...current, settings: undefined, leaving: true });
    if (!away && outcome.state !== 'Done') return { outcome, report: task?.previous };
    await this.client.forget(uid);
    return undefined;
  }

  private async serve(task: ShareTask, root: Root, engineFault?: Outcome): Promise<Result<ShareReport>> {
    const { owner, order } = task;
    const current = this.client.briefs.get(owner.uid);
    if ('fault' in root) return root.hung ? this.keep(task, root.fault) : this.refuse(root.fault, current);
    if (!current && !this.client.facts && engineFault) return { outcome: engineFault };
    if (
      !current &&
      [...this.client.briefs.values()].some(
        (one) => one.owner.name === owner.name && one.owner.namespace === owner.namespace,
      )
    )
      return unchanged(task, working('Waiting for an earlier share of this name to be released.'));
    const directory = await secureDirectory(owner, order, root, current?.directory);
    return isOutcome(directory) ? this.refuse(directory, current) : this.brief(task, directory, current);
  }

  private async brief(task: ShareTask, directory: Directory, current?: ShareBrief): Promise<Result<ShareReport>> {
    const { owner, order } = task;
    const offer = await this.offer(task, current);
    if (isOutcome(offer)) return this.keep(task, offer);
    const port = this.portFor(task, current);
    if (typeof port === 'object') return this.keep(task, port);
    const { settings, faults } = offer;
    const held =
      current &&
      (cutsOff(current.settings, settings) || port !== current.port) &&
      (await this.heldBack('Modify', task, current));
    if (held) return this.keep(task, held.outcome).then(() => held);
    const since = current?.since ?? Date.now();
    const brief: ShareBrief = {
      version: 1,
      owner,
      protocol: order.fileSharingProtocol,
      since,
      directory,
      port,
      settings,
    };
    const { outcome } = await this.client.put(brief);
    if (outcome.state !== 'Done') return unchanged(task, outcome);
    return { outcome: worst(servedOutcome(settings), ...faults), report: this.reportOf(task, brief, offer) };
  }

  private async offer({ order, secrets }: ShareTask, current?: ShareBrief): Promise<Offer | Outcome> {
    if (order.requestedState === 'Disabled') return { addresses: [], faults: [] };
    const audience = await audienceOf(order, this.host.address, this.names);
    if (isOutcome(audience)) return audience;
    const [{ accounts, fault }, secured] = [accountsOf(order, secrets), tlsOf(order, secrets)];
    const faults = [secured.fault, fault].filter((one) => one !== undefined);
    // The last good certificate is better than none, and nothing is better than plain text.
    const tls = secured.fault ? current?.settings?.tls : secured.tls;
    if (secured.fault && !tls) return { addresses: [], faults };
    const settings: Settings = {
      table: audience.table,
      ...defaultUser(order),
      accounts,
      guests: order.guestAccess ?? false,
      comment: order.comment ?? '',
      synchronous: order.writePolicy === 'Synchronous',
      encrypted: order.encryption === 'Required',
      execute: order.defaultExecute,
      tls,
    };
    return { settings, addresses: audience.addresses, faults };
  }

  /** The search starts from the share's name, so one that is created again most likely has its old port. */
  private portFor({ owner, order, previous }: ShareTask, current?: ShareBrief): number | undefined | Outcome {
    const { first, last } = this.client.facts?.ports ?? {};
    if (order.fileSharingProtocol === 'CIFS') return undefined;
    if (!first || !last) return current?.port;
    const others = [...[...this.client.briefs].map(([uid, { port }]) => [uid, port] as const), ...this.reserved];
    const taken = new Set(others.filter(([uid]) => uid !== owner.uid).map(([, port]) => port));
    const size = last - first + 1;
    const start = Number.parseInt(sha256(`${owner.namespace}/${owner.name}`, 8), 16);
    const rest = Array.from({ length: order.port ? 0 : size }, (_, i) => first + ((start + i) % size));
    const candidates = order.port ? [order.port] : [current?.port ?? previous?.port ?? 0, ...rest];
    const port = candidates.find((one) => one >= first && one <= last && !taken.has(one));
    if (port) return this.reserved.set(owner.uid, port).get(owner.uid);
    if (!order.port)
      return stalled('InUse', `Every port from ${first} to ${last} has a share. Widen the chart's web.ports.`);
    return stalled(
      'InvalidParameter',
      taken.has(order.port)
        ? `Another share on the node has port ${order.port}. Choose another, or leave it out.`
        : `port must be from ${first} to ${last}, as the chart's web.ports says. Correct it, or leave it out.`,
    );
  }

  /** Leaves the share as it is, except that a password which is withdrawn waits for nothing. New users wait with the rest. */
  private async keep(task: ShareTask, outcome: Outcome): Promise<Result<ShareReport>> {
    const current = this.client.briefs.get(task.owner.uid);
    if (current?.settings) {
      const [old, { source, passwords }] = [current.settings.accounts, accountsOf(task.order, task.secrets).accounts];
      const known = Object.entries(passwords).filter(([user]) => Object.hasOwn(old.passwords, user));
      const accounts = { source, passwords: Object.fromEntries(known) };
      await this.client.put({ ...current, settings: { ...current.settings, accounts } });
    }
    return unchanged(task, outcome);
  }

  /** Stops serving a directory that is no longer fit for it. The share keeps its port for when it is. */
  private async refuse(outcome: Outcome, current?: ShareBrief): Promise<Result<ShareReport>> {
    if (current) await this.client.put({ ...current, settings: undefined });
    return { outcome, report: current && { port: current.port, path: current.directory.path } };
  }

  private async heldBack(
    request: Wait['request'],
    task: ShareTask,
    current: ShareBrief,
  ): Promise<Result<ShareReport> | undefined> {
    const { owner, order, previous } = task;
    if (!order.inUseOptions || !current.settings) return undefined;
    const held = holdBack(order, {
      request,
      inUse: await this.client.inUse(owner.uid),
      wait: previous?.wait,
      now: new Date(),
    });
    return held && { outcome: held.outcome, report: { ...previous, wait: held.wait } };
  }

  private reportOf(
    { order }: ShareTask,
    { owner, protocol, directory, port, settings }: ShareBrief,
    { addresses }: Offer,
  ): ShareReport {
    const always = { path: directory.path, port };
    if (!settings) return { ...always, enabledState: 'Disabled' };
    const smbPort = this.client.facts?.ports.first;
    const scheme = protocol === 'FTP' ? 'ftp' : settings.tls ? 'https' : 'http';
    const urls = addresses.map((address) =>
      port
        ? `${originOf(scheme, address, port)}/`
        : `${originOf('smb', address, smbPort === SMB_PORT ? undefined : smbPort)}/${smbName(owner)}`,
    );
    return {
      ...always,
      enabledState: 'Enabled',
      protocolVersions:
        protocol === 'CIFS' ? ['2.1', '3.0', '3.0.2', '3.1.1'].slice(Number(settings.encrypted)) : undefined,
      url: urls[0],
      accessPointUrls: order.accessPoints === 'ServiceDefault' ? undefined : urls,
    };
  }
}
