import type { Driver, Host, Result, Task, Wake } from '../../agent/driver.ts';
import { done, type Outcome, stalled, waiting, working } from '../../cim/outcome.ts';
import { Linger } from './node/linger.ts';
import { type Router, routerOf } from './node/router.ts';
import { signatureOf } from './node/routes.ts';
import { type Head, TunnelOrder, type TunnelReport } from './schema.ts';

type TunnelTask = Task<TunnelOrder, TunnelReport>;

/** A count that has not doubled is reported this seldom, since each report costs two writes. */
const COUNT_MS = 300_000;

export async function open(host: Host, wake: Wake): Promise<Driver<TunnelOrder, TunnelReport>> {
  const router = await routerOf(host);
  router.wakers.add(wake);
  for (const unit of ['packets', 'bytes'] as const) {
    const help = `The ${unit} that have entered a tunnel at its head, or left it at its tail.`;
    host.instruments.counter(`cim_mpls_tunnel_${unit}_total`, help, ['name', 'role'], () =>
      [...router.duties].map(([uid, { owner, tunnel }]) => [
        { name: owner.name, role: tunnel?.arrivals.length ? 'Tail' : 'Head' },
        router.meters.countOf(uid)?.[unit],
      ]),
    );
  }
  return new TunnelDriver(host.nodeName, router);
}

class TunnelDriver implements Driver<TunnelOrder, TunnelReport> {
  readonly orderSchema = TunnelOrder;
  /** Every node is released at once, and the head must be the first to be done. */
  private readonly linger = new Linger(500);
  private readonly countedAt = new Map<string, number>();

  constructor(
    private readonly nodeName: string,
    private readonly router: Router,
  ) {}

  laneOf(): string {
    return '';
  }

  apply(tasks: TunnelTask[]): Promise<Result<TunnelReport>>[] {
    const { router } = this;
    const { fault } = router;
    if (fault) return tasks.map(async () => ({ outcome: fault }));
    const synced = Promise.all(tasks.map(({ owner, order }) => router.set({ version: 1, owner, tunnel: order }))).then(
      () => router.sync(),
    );
    return tasks.map((task) => synced.then(() => this.observe(task)));
  }

  async release(uid: string): Promise<Result<TunnelReport>> {
    const { fault, duties } = this.router;
    const duty = duties.get(uid)?.tunnel;
    if (duty && fault) return { outcome: fault };
    if (duty?.labels.length && !duty.head && !this.linger.isOver(uid))
      return { outcome: working('Waiting for the last packets.') };
    await this.router.remove(uid);
    this.countedAt.delete(uid);
    if (!this.router.fault) await this.router.sync();
    return { outcome: done('Its routes and labels are removed.') };
  }

  held(): string[] {
    return [...this.router.duties].filter(([, { tunnel }]) => tunnel).map(([uid]) => uid);
  }

  sweep(): Promise<void> {
    return this.router.sweep();
  }

  private readonly isInKernel = (key: string): boolean => {
    const { wanted, tables } = this.router;
    return (
      !tables.foreign.has(key) &&
      wanted.routes.has(key) &&
      signatureOf(wanted.routes.get(key)) === signatureOf(tables.routes.get(key))
    );
  };

  private observe(task: TunnelTask): Result<TunnelReport> {
    const { owner, order } = task;
    const { head } = order;
    const carrying = this.router.wanted.heads.get(owner.uid);
    const steered = carrying && head?.prefixes.every(this.isInKernel);
    // While a route of ours is not the wanted one, packets still take the path before.
    const stuck = head?.prefixes.some((prefix) => this.router.tables.routes.has(prefix) && !this.isInKernel(prefix));
    const report: TunnelReport = {
      nodeName: this.nodeName,
      labels: order.labels.map(({ label }) => label).filter((label) => this.isInKernel(`${label}`)),
      head: head && {
        pathId: (stuck && task.previous?.head?.pathId) || head.pathId,
        role: steered ? (carrying.active ? 'Active' : 'Standby') : 'Down',
        mtu: carrying?.mtu,
      },
      packets: this.packets(task),
    };
    return { outcome: this.complaint(task) ?? done("The node's part is in its kernel."), report };
  }

  private packets({ owner: { uid }, previous }: TunnelTask): number | undefined {
    const [now, last = 0] = [this.router.meters.countOf(uid)?.packets, previous?.packets];
    const recent = performance.now() - (this.countedAt.get(uid) ?? -Infinity) < COUNT_MS;
    if (now !== undefined && now >= last && now < 2 * last && recent) return last;
    this.countedAt.set(uid, performance.now());
    return now;
  }

  private complaint({ owner, order: { labels, head } }: TunnelTask): Outcome | undefined {
    const { wanted, tables, complaints, meters } = this.router;
    const here = `node ${this.nodeName}`;
    const foreign = head?.prefixes.find((prefix) => tables.foreign.has(prefix));
    if (foreign)
      return stalled(
        'InUse',
        `On ${here}, a route for ${foreign} that is not ours comes first, and is left alone. Remove it, or give it a metric above 1.`,
      );
    const refused = [...labels.map(({ label }) => `${label}`), ...(head?.prefixes ?? [])].find(
      (key) => wanted.routes.has(key) && !this.isInKernel(key),
    );
    if (refused && complaints.routes?.includes('File exists'))
      return stalled(
        'InUse',
        `On ${here}, ${refused} has a route that is not ours, which is left alone. Remove it, or for a label, change the chart's mpls.labels.`,
      );
    if (refused)
      return waiting(
        'Failed',
        `The kernel of ${here} has not taken the route for ${refused}: ${complaints.routes ?? 'it is gone again'}.`,
      );
    const unmetered =
      head?.police && [...wanted.meters].some(([cookie, meter]) => meter.owner === owner.uid && !meters.has(cookie));
    if (unmetered)
      return waiting(
        'Failed',
        `The kernel of ${here} cannot police it: ${complaints.meters ?? 'its interface has an ingress queue'}. It needs a clsact queue, cls_flower, act_police and act_gact, and no other tunnel with the same labels.`,
      );
    return head && this.wayOut(head);
  }

  private wayOut({ via, bypass }: Head): Outcome | undefined {
    const { interfaces } = this.router.tables;
    if ([via, bypass].some((way) => way && interfaces.get(way.interface)?.up)) return undefined;
    const named = `interface ${via.interface} of node ${this.nodeName}`;
    if (interfaces.has(via.interface)) return waiting('LinkDown', `The ${named} is down, or has no carrier.`);
    return stalled('InvalidParameter', `There is no ${named}. Create it, or correct the name.`);
  }
}
