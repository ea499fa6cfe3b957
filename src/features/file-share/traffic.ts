import type { Holder } from '../../host/territory.ts';
import type { Families } from '../../metrics/families.ts';

/** In bytes. */
export type Traffic = Record<'read' | 'written', number>;

export function publishTraffic(families: Families, shares: () => [Holder, Traffic | undefined][]): void {
  for (const way of ['read', 'written'] as const) {
    const help = `The bytes that clients have ${way} through a share.`;
    families.counter(`cim_file_share_${way}_bytes_total`, help, ['namespace', 'name'], () =>
      shares().map(([{ namespace, name }, traffic]) => [{ namespace, name }, traffic?.[way]]),
    );
  }
}
