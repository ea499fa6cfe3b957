/** Sets of values by key. A key with no values takes no memory. */
export class MultiMap<V> {
  private readonly sets = new Map<string, Set<V>>();

  get(key: string): V[] {
    return [...(this.sets.get(key) ?? [])];
  }

  add(key: string, value: V): void {
    this.sets.set(key, (this.sets.get(key) ?? new Set<V>()).add(value));
  }

  delete(key: string, value: V): void {
    const set = this.sets.get(key);
    if (set?.delete(value) && set.size === 0) this.sets.delete(key);
  }
}
