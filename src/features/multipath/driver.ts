import type { Driver, Host, Result, Task } from '../../agent/driver.ts';
import type { Engine, Facts } from '../../cim/managed-node.ts';
import { degraded, done, isOutcome, type Outcome, stalled, waiting, working } from '../../cim/outcome.ts';
import { codeOf } from '../../host/atomic-file.ts';
import { Turns } from '../../host/turns.ts';
import { blocksOf, missingFrom, overweighted, titleOf } from './config.ts';
import { DropIns } from './drop-ins.ts';
import { Lookout } from './lookout.ts';
import { covers, mismatch, stateOf } from './maps.ts';
import { reconfigure } from './multipathd.ts';
import { type MapState, MultipathOrder, type MultipathReport, worstMaps } from './schema.ts';

type PolicyTask = Task<MultipathOrder, MultipathReport>;

/** How long multipathd has to take a change in. */
const SETTLING_MS = 60_000;

export async function open(host: Host): Promise<Driver<MultipathOrder, MultipathReport>> {
  const { multipathDir, nodeName, log } = host;
  if (multipathDir) return new PolicyDriver(host, await DropIns.load(multipathDir, log));
  const outcome = stalled(
    'NotSupported',
    `Multipath is turned off on node ${nodeName}. Set the chart's multipath.enabled.`,
  );
  return {
    orderSchema: MultipathOrder,
    laneOf: () => '',
    apply: (tasks) => tasks.map(async () => ({ outcome })),
    release: async () => ({ outcome: done('Multipath is turned off, so nothing is undone.') }),
  };
}

function excess(order: MultipathOrder): Outcome | undefined {
  const device = overweighted(order);
  return (
    device &&
    stalled(
      'InvalidParameter',
      `Device ${device.wwid} has more pathWeights than multipathd can hold, which is about 10 target ports or 15 addresses. Leave out the paths that come last, or join addresses with *.`,
    )
  );
}

class PolicyDriver implements Driver<MultipathOrder, MultipathReport> {
  readonly orderSchema = MultipathOrder;
  private readonly turns = new Turns();
  private readonly lookout: Lookout;
  /** When multipathd was told to read a policy that it has not been seen with since. Each telling reloads every map. */
  private readonly toldAt = new Map<string, number>();

  constructor(
    private readonly host: Host,
    private readonly dropIns: DropIns,
  ) {
    this.lookout = new Lookout(host);
  }

  laneOf(): string {
    return '';
  }

  apply(tasks: PolicyTask[]): Promise<Result<MultipathReport>>[] {
    return tasks.map((task) => this.turns.take(() => this.serve(task)));
  }

  /** The file is emptied first and removed last, so that a crash cannot leave multipathd with settings that nobody holds. */
  release(uid: string): Promise<Result<MultipathReport>> {
    return this.turns.take(async () => {
      const held = this.dropIns.all.get(uid);
      if (held) {
        await this.dropIns.write(held.owner, {}, []);
        await this.tell(uid).catch((error: unknown) =>
          codeOf(error) === 'ECONNREFUSED' ? undefined : Promise.reject(error),
        );
        await this.dropIns.remove(uid);
      }
      this.toldAt.delete(uid);
      return { outcome: done('Its file is removed.') };
    });
  }

  held(): string[] {
    return [...this.dropIns.all.keys()];
  }

  async engines(): Promise<Engine[]> {
    return this.lookout.engines();
  }

  facts(): Facts {
    return this.lookout.facts();
  }

  private async tell(uid: string): Promise<void> {
    await reconfigure();
    this.toldAt.set(uid, performance.now());
    this.lookout.forget();
  }

  private async serve(task: PolicyTask): Promise<Result<MultipathReport>> {
    const { owner, order, previous } = task;
    const refusal = excess(order) ?? this.rivalry(task);
    if (refusal) return { outcome: refusal, report: previous };
    await this.lookout.see();
    const blocks = blocksOf(order, this.lookout.detectsGrouping);
    if (await this.dropIns.write(owner, order, blocks))
      await this.tell(owner.uid).catch(() => this.toldAt.delete(owner.uid));
    const sight = await this.lookout.see();
    if (isOutcome(sight)) return { outcome: sight, report: previous };
    const maps = sight.maps.filter((map) => covers(order, map));
    const states = maps.map((map) =>
      stateOf(
        order,
        map,
        this.host.nodeName,
        previous?.maps.find(({ wwid }) => wwid === map.uuid),
      ),
    );
    const others = [...this.dropIns.all.values()].filter((one) => one.owner.uid !== owner.uid).map((one) => one.order);
    const difference =
      missingFrom(sight.config, blocks) ?? maps.map((map) => mismatch(order, map, others)).find(Boolean);
    if (!difference) this.toldAt.delete(owner.uid);
    return {
      outcome: difference ? await this.insist(owner.uid, difference) : this.judge(states),
      report: { maps: worstMaps(states) },
    };
  }

  /** Two blocks for one thing would be merged in the order of their files' names, so the first policy to have it keeps it. */
  private rivalry({ owner, order }: PolicyTask): Outcome | undefined {
    const own = blocksOf(order).map(titleOf);
    const twice = own.find((title, i) => own.indexOf(title) < i);
    if (twice) return stalled('InvalidParameter', `It has two entries for ${twice}. Remove one.`);
    for (const other of this.dropIns.all.values()) {
      const shared =
        other.owner.uid !== owner.uid &&
        blocksOf(other.order)
          .map(titleOf)
          .find((title) => own.includes(title));
      if (shared)
        return stalled(
          'InUse',
          `On node ${this.host.nodeName}, MultipathPolicy ${other.owner.name} sets ${shared}. Remove that from one of them.`,
        );
    }
    return undefined;
  }

  private async insist(uid: string, difference: string): Promise<Outcome> {
    if (!this.toldAt.has(uid)) await this.tell(uid);
    if (performance.now() - (this.toldAt.get(uid) ?? 0) < SETTLING_MS) {
      this.lookout.forget();
      return working(`Waiting for multipathd on node ${this.host.nodeName}: ${difference}.`);
    }
    return stalled(
      'Failed',
      `On node ${this.host.nodeName}, ${difference}. Look for another file that sets it, or an overrides section, and then run \`multipathd reconfigure\`. Check that the chart's multipath.configDir is multipathd's config_dir.`,
    );
  }

  private judge(states: MapState[]): Outcome {
    const here = `node ${this.host.nodeName}`;
    const [worst] = states.filter((state) => state.degraded).sort((a, b) => a.workingPaths - b.workingPaths);
    if (!worst) return done(`multipathd on ${here} has the settings, for ${states.length} of its maps.`);
    if (worst.workingPaths === 0)
      return waiting(
        'AllPathsLost',
        `Map ${worst.name} on ${here} has no working path. Check the cables, the switches and the array.`,
      );
    const failed = worst.paths.filter(({ state }) => state === 'Failed').map(({ device }) => device);
    const fix =
      failed.length > 0
        ? `Check the way to ${failed.join(', ')}.`
        : 'If a path has been taken away for good, set minimumPaths.';
    return degraded(
      'PathLost',
      `Map ${worst.name} on ${here} has lost a path, and has ${worst.workingPaths} that work. ${fix}`,
    );
  }
}
