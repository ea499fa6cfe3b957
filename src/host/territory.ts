import { dirname } from 'node:path';
import { MultiMap } from '../kube/multi-map.ts';

function* upFrom(path: string): Generator<string> {
  for (let here = path; here !== '/'; here = dirname(here)) yield here;
}

/** The resource that a directory is kept for. */
export interface Holder {
  uid: string;
  kind: string;
  namespace?: string;
  name: string;
}

/** Another namespace's names are not ours to tell. */
export function nameOf(holder: Holder, toldTo: Holder): string {
  return holder.namespace === toldTo.namespace
    ? `${holder.kind} ${holder.name}`
    : `a ${holder.kind} in another namespace`;
}

/**
 * The directories that shares serve and that imported machines live in. No two overlap: the clients of an outer share
 * would get round an inner one's rules, or swap a machine's disk for a link to one of the host's.
 */
export class Territory {
  private readonly claims = new Map<string, { owner: Holder; path: string }>();
  private readonly at = new MultiMap<Holder>();
  private readonly atOrBelow = new MultiMap<Holder>();

  /** Takes the directory, or returns who is in the way. */
  claim(owner: Holder, path: string): Holder | undefined {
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

  /** Who has this very path, or something beneath it. */
  within(path: string): Holder[] {
    return this.atOrBelow.get(path);
  }

  release(uid: string): void {
    const claim = this.claims.get(uid);
    if (!claim) return;
    this.claims.delete(uid);
    this.at.delete(claim.path, claim.owner);
    for (const above of upFrom(claim.path)) this.atOrBelow.delete(above, claim.owner);
  }
}
