import { dirname } from 'node:path';
import type { Owner } from '../../cim/assignment.ts';
import { MultiMap } from '../../kube/multi-map.ts';

function* upFrom(path: string): Generator<string> {
  for (let here = path; here !== '/'; here = dirname(here)) yield here;
}

/**
 * Which share has which directory. No two overlap: the outer one's clients would get round the inner one's rules,
 * and could move its directory away.
 */
export class Territory {
  private readonly claims = new Map<string, { owner: Owner; path: string }>();
  private readonly at = new MultiMap<Owner>();
  private readonly atOrBelow = new MultiMap<Owner>();

  /** Takes the directory, or returns the share that is in the way. */
  claim(owner: Owner, path: string): Owner | undefined {
    if (this.claims.get(owner.uid)?.path === path) return undefined;
    const near = [...this.atOrBelow.get(path), ...[...upFrom(path)].flatMap((above) => this.at.get(above))];
    const rival = near.find(({ uid }) => uid !== owner.uid);
    if (rival) return rival;
    this.release(owner.uid);
    this.claims.set(owner.uid, { owner, path });
    this.at.add(path, owner);
    for (const above of upFrom(path)) this.atOrBelow.add(above, owner);
    return undefined;
  }

  release(uid: string): void {
    const claim = this.claims.get(uid);
    if (!claim) return;
    this.claims.delete(uid);
    this.at.delete(claim.path, claim.owner);
    for (const above of upFrom(claim.path)) this.atOrBelow.delete(above, claim.owner);
  }
}
