import { mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { done, type Outcome, waiting } from '../../../cim/outcome.ts';
import type { Servant } from '../../../briefs/engine.ts';
import type { Answer } from '../../../briefs/contract.ts';
import { DIRECTORY, identityOf } from '../../../host/confined-path.ts';
import { isFree } from '../../../host/ports.ts';
import type { Families } from '../../../metrics/families.ts';
import { cutsOff, displaced, revoked, type Served, type ShareBrief, type ShareFacts } from '../contract.ts';
import { publishTraffic } from '../traffic.ts';
import { Nginx } from './nginx.ts';
import type { Berth, ShareServer } from './server.ts';
import { Vsftpd } from './vsftpd.ts';

interface Running {
  share: Served;
  berth: Berth;
  server: ShareServer;
}

export interface WebOptions {
  /** For configuration. Nothing in it need outlive the engine. */
  scratch: string;
  ports: ShareFacts['ports'];
  passivePorts: ShareFacts['ports'];
}

function mustRestart({ share: old, server }: Running, now: Served): boolean {
  const place = ({ protocol, port, directory }: Served): string => JSON.stringify([protocol, port, directory]);
  const narrowed =
    cutsOff(old.settings, now.settings) || revoked(old.settings.accounts, now.settings.accounts).length > 0;
  return narrowed || place(old) !== place(now) || server.failure !== undefined;
}

/** Gives each WebDAV, HTTP and FTP share a port and a server of its own. */
export class WebServant implements Servant<ShareBrief> {
  private readonly running = new Map<string, Running>();

  constructor(
    private readonly options: WebOptions,
    private readonly log: Logger,
    families: Families,
  ) {
    const all = (): Running[] => [...this.running.values()];
    publishTraffic(families, () =>
      all().flatMap(({ share, berth }) => (share.protocol === 'FTP' ? [] : [[share.owner, berth.traffic]])),
    );
    families.gauge('cim_file_share_sessions', 'The clients that are connected to a share.', ['namespace', 'name'], () =>
      all().map(
        ({
          share: {
            owner: { namespace, name },
          },
          server,
        }) => [{ namespace, name }, server.sessions],
      ),
    );
  }

  async run(stop: AbortSignal): Promise<void> {
    await new Promise((stopped) => stop.addEventListener('abort', stopped));
    await Promise.all([...this.running.keys()].map((uid) => this.end(uid)));
  }

  facts(): ShareFacts {
    return { ports: this.options.ports };
  }

  async apply(brief: ShareBrief): Promise<Answer> {
    const { owner, settings, directory } = brief;
    const fault = settings && (await displaced(directory));
    const share = settings && !fault ? { ...brief, settings } : undefined;
    const old = this.running.get(owner.uid);
    if (old?.server.failure) this.log.warn(owner, old.server.failure);
    if (old && (!share || mustRestart(old, share))) await this.end(owner.uid);
    return { outcome: share ? await this.serve(share, old?.berth.traffic) : (fault ?? done('It is not served.')) };
  }

  async release({ owner }: ShareBrief): Promise<Outcome> {
    await this.end(owner.uid);
    return done('It is no longer served.');
  }

  async inUse(uid: string): Promise<boolean> {
    return this.running.get(uid)?.server.inUse ?? false;
  }

  private async serve(share: Served, traffic = { read: 0, written: 0 }): Promise<Outcome> {
    const { owner, port = 0 } = share;
    const known = this.running.get(owner.uid);
    if (JSON.stringify(known?.share) === JSON.stringify(share)) return done('It is served.');
    if (!known && !(await isFree(port)))
      return waiting('InUse', `Something else on the node has TCP port ${port}. Stop that, or set another port.`);
    const running = known ?? (await this.begin(share, traffic));
    try {
      await running.server.configure(share);
    } catch (error) {
      await this.end(owner.uid);
      throw error;
    }
    running.share = share;
    return done('It is served.');
  }

  private async begin(share: Served, traffic: Berth['traffic']): Promise<Running> {
    const { owner, directory, protocol, port = 0 } = share;
    const home = join(this.options.scratch, owner.uid);
    await mkdir(home, { recursive: true, mode: 0o700 });
    const root = await open(directory.path, DIRECTORY);
    if (identityOf(await root.stat({ bigint: true })) !== directory.identity) {
      await root.close();
      throw new Error("The share's directory has just been replaced");
    }
    const berth = { home, root, port, traffic, log: this.log.child({ namespace: owner.namespace, name: owner.name }) };
    const running = {
      share,
      berth,
      server: protocol === 'FTP' ? new Vsftpd(berth, this.options.passivePorts) : new Nginx(berth),
    };
    this.running.set(owner.uid, running);
    return running;
  }

  private async end(uid: string): Promise<void> {
    const running = this.running.get(uid);
    this.running.delete(uid);
    if (!running) return;
    await running.server.stop();
    await running.berth.root.close();
    await rm(running.berth.home, { recursive: true, force: true });
  }
}
