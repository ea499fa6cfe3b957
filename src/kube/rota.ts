/** Keys in order of arrival, in groups that take turns. */
export class Rota {
  private readonly groups = new Map<string, Set<string>>();

  get empty(): boolean {
    return this.groups.size === 0;
  }

  add(group: string, key: string): this {
    this.groups.set(group, (this.groups.get(group) ?? new Set<string>()).add(key));
    return this;
  }

  take(most: number): string[] {
    const taken: string[] = [];
    // A group that is served moves to the end of the map, where this loop meets it again.
    for (const [group, keys] of this.groups) {
      if (taken.length === most) break;
      const [key = ''] = keys;
      keys.delete(key);
      taken.push(key);
      this.groups.delete(group);
      if (keys.size > 0) this.groups.set(group, keys);
    }
    return taken;
  }
}
