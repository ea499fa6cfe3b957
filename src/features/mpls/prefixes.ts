import { parseNetwork } from '../../host/network.ts';
import { MultiMap } from '../../kube/multi-map.ts';
import type { MPLSTunnel } from './schema.ts';

interface Claimant {
  name: string;
  group?: string;
  keys: string[];
}

/** Who steers each prefix at each head. It is the first that asked, and any of its group. */
export class Prefixes {
  private readonly claimants = new Map<string, Claimant>();
  private readonly byKey = new MultiMap<Claimant>();

  /** Returns whether any was given up, or is now held for another group. */
  hold(name: string, spec: MPLSTunnel['spec'] | undefined, prefixes: string[]): boolean {
    const old = this.claimants.get(name);
    const claimant = { name, group: spec?.group, keys: prefixes.map((prefix) => `${spec?.ingress} ${prefix}`) };
    if (old) for (const key of old.keys) this.byKey.delete(key, old);
    for (const key of claimant.keys) this.byKey.add(key, claimant);
    if (prefixes.length > 0) this.claimants.set(name, claimant);
    else this.claimants.delete(name);
    return old !== undefined && (old.group !== claimant.group || old.keys.some((key) => !claimant.keys.includes(key)));
  }

  grant({ metadata: { name }, spec }: MPLSTunnel): { prefixes: string[]; conflict?: string } {
    const wanted = [...new Set(spec.prefixes.flatMap((prefix) => parseNetwork(prefix) ?? []))];
    const rivalFor = (prefix: string): Claimant | undefined =>
      this.byKey
        .get(`${spec.ingress} ${prefix}`)
        .find((other) => other.name !== name && !(spec.group && other.group === spec.group));
    const taken = wanted.find(rivalFor);
    const fix = 'Remove it from one of them, or give both the same group.';
    return {
      prefixes: wanted.filter((prefix) => !rivalFor(prefix)),
      conflict:
        taken && `At ${spec.ingress}, ${taken} is already steered into MPLSTunnel ${rivalFor(taken)?.name}. ${fix}`,
    };
  }
}
