import { existsSync } from 'node:fs';
import { done } from '../../cim/outcome.ts';
import { type Answer, type Brief, engineLayout } from '../../briefs/contract.ts';
import { BriefClient } from '../brief-client.ts';
import type { Host } from '../driver.ts';
import type { NetworkPart, Setting } from './guarded-driver.ts';

export type NetworkBrief<Order> = Brief & Setting<Order>;
export type NetworkAnswer<Report> = Answer & { report?: Report };

/** What the network kinds that have an engine share. */
export async function briefedPart<Order, Report>(
  host: Host,
  name: string,
  { outlivesEngine = false } = {},
): Promise<Pick<NetworkPart<Order, Report>, 'put' | 'remove' | 'engines'>> {
  const engine = await BriefClient.open<NetworkBrief<Order>, NetworkAnswer<Report>, object>(host, name);
  return {
    async put(owner, setting) {
      const { outcome, report } = await engine.put({ version: 1, owner, ...setting });
      return { outcome, report };
    },
    async remove({ uid }) {
      const brief = engine.briefs.get(uid);
      const { outcome } = brief ? await engine.put({ ...brief, leaving: true }) : { outcome: undefined };
      // An engine's folder is there from its first start until the node reboots.
      const traceless =
        outcome?.reason === 'NotSupported' && !(outlivesEngine && existsSync(engineLayout(host, name).run));
      if (outcome && outcome.state !== 'Done' && !traceless) return outcome;
      await engine.forget(uid);
      return done('It is gone from the node.');
    },
    engines: async () => [await engine.state()],
  };
}
