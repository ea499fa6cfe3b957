import { parseNetwork } from '../../host/network.ts';
import { MultiMap } from '../../kube/multi-map.ts';
import type { Booking } from './booking.ts';
import type { MPLSTunnel } from './schema.ts';

interface Claim {
  name: string;
  group?: string;
  key: string;
}

/** Who steers each prefix at each head. It is the first that asked, and any of its group. */
export class Prefixes {
  private readonly byTunnel = new Map<string, Claim[]>();
  private readonly byKey = new MultiMap<Claim>();

  /** Returns whether any was given up, or is now held for another group. */
  hold(name: string, ingress: string | undefined, bookings: Booking[]): boolean {
    const old = this.byTunnel.get(name) ?? [];
    const claims = bookings.flatMap(({ group, prefixes }) =>
      prefixes.map((prefix) => ({ name, group, key: `${ingress} ${prefix}` })),
    );
    for (const claim of old) this.byKey.delete(claim.key, claim);
    for (const claim of claims) this.byKey.add(claim.key, claim);
    if (claims.length > 0) this.byTunnel.set(name, claims);
    else this.byTunnel.delete(name);
    return old.some(
      ({ key, group }) => !this.byKey.get(key).some((claim) => claim.name === name && claim.group === group),
    );
  }

  grant({ metadata: { name }, spec }: MPLSTunnel): { prefixes: string[]; conflict?: string } {
    const wanted = [...new Set(spec.prefixes.flatMap((prefix) => parseNetwork(prefix) ?? []))];
    const rivalFor = (prefix: string): Claim | undefined =>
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
