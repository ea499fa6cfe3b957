/** Holds a release back for a time, without holding up others. */
export class Linger {
  private readonly since = new Map<string, number>();

  constructor(private readonly ms: number) {}

  /** The time runs from the first asking. */
  isOver(uid: string): boolean {
    const since = this.since.get(uid) ?? performance.now();
    this.since.set(uid, since);
    return performance.now() - since >= this.ms && this.since.delete(uid);
  }
}
