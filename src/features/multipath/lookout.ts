import type { Host } from '../../agent/driver.ts';
import { type Engine, engineState, type Facts } from '../../cim/managed-node.ts';
import { isOutcome, messageOf, type Outcome, waiting } from '../../cim/outcome.ts';
import { codeOf } from '../../host/atomic-file.ts';
import { parseBlocks } from './config.ts';
import { loadBalanceTypeOf, works } from './maps.ts';
import { ask, type MultipathMap, readMaps } from './multipathd.ts';
import { HIGHEST_WEIGHT, SLOWEST_POLL } from './schema.ts';

interface Sight {
  config: ReturnType<typeof parseBlocks>;
  maps: MultipathMap[];
}

const FRESH_MS = 4000;

/** What multipathd has, asked once for all who want to know. */
export class Lookout {
  private sight?: Sight;
  private fault?: Outcome;
  /** As it was last seen. An older multipathd complains of the setting in every command. */
  detectsGrouping = false;
  private look?: { at: number; result: Promise<Sight | Outcome> };

  constructor(private readonly host: Host) {
    host.instruments.gauge('cim_multipath_paths', "A multipath device's paths.", ['name', 'wwid', 'state'], () =>
      (this.sight?.maps ?? []).flatMap(({ name, uuid: wwid, path_groups }) => {
        const paths = path_groups.flatMap((group) => group.paths);
        const working = paths.filter(works).length;
        return [
          [{ name, wwid, state: 'working' }, working],
          [{ name, wwid, state: 'failed' }, paths.length - working],
        ];
      }),
    );
  }

  /** It never waits for multipathd, which may be busy for long. */
  engines(): Engine[] {
    void this.see();
    return this.sight || this.fault ? [engineState('multipath', this.fault)] : [];
  }

  facts(): Facts {
    const defaults = this.sight?.config.find(({ kind }) => kind === 'defaults')?.values;
    if (!defaults) return {};
    const multipathCapabilities = {
      supportedLoadBalanceTypes: ['NoLoadBalancing', 'RoundRobin', 'LeastBlocks', 'LeastIO'],
      autofailbackSupport: 'PerServiceOrLogicalUnit',
      canOverridePaths: true,
      canSetTPGAccess: false,
      exposesPathDeviceFiles: true,
      onlySupportsSpecifiedProducts: false,
      deviceNameFilespace: '/dev/mapper/*',
      maximumWeight: HIGHEST_WEIGHT,
      pollingRateMax: SLOWEST_POLL,
      currentPollingRate: Number(defaults.polling_interval) || 0,
      defaultLoadBalanceType: loadBalanceTypeOf(defaults.path_selector, defaults.path_grouping_policy !== 'failover'),
      autoFailbackEnabled: defaults.failback !== 'manual',
    };
    return { multipathCapabilities };
  }

  /** The next look asks again. */
  forget(): void {
    this.look = undefined;
  }

  see(): Promise<Sight | Outcome> {
    if (this.look && performance.now() - this.look.at < FRESH_MS) return this.look.result;
    const read = async (): Promise<Sight> => ({
      config: parseBlocks(await ask('show config')),
      maps: await readMaps(),
    });
    const look = { at: Infinity, result: read().catch((error: unknown) => this.explain(error)) };
    this.look = look;
    return look.result.then((result) => {
      look.at = performance.now();
      [this.sight, this.fault] = isOutcome(result) ? [undefined, result] : [result, undefined];
      if (this.sight) this.detectsGrouping = this.sight.config.some(({ values }) => 'detect_pgpolicy' in values);
      return result;
    });
  }

  private explain(error: unknown): Outcome {
    const here = `node ${this.host.nodeName}`;
    if (codeOf(error) !== 'ECONNREFUSED')
      return waiting('Failed', `multipathd on ${here} does not answer: ${messageOf(error)}.`);
    return waiting('NotSupported', `multipathd does not run on ${here}. Install and start it there (multipath-tools).`);
  }
}
