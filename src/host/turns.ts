/** Runs errands one at a time, in the order asked. One that fails holds up no other. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(errand: () => Promise<T>): Promise<T> {
    const result = this.last.then(errand);
    this.last = result.catch(() => {});
    return result;
  }
}

/** Turns for each of any number of keys. A key with no errand takes no memory. */
export class KeyedTurns<K> {
  private readonly busy = new Map<K, { turns: Turns; errands: number }>();

  take<T>(key: K, errand: () => Promise<T>): Promise<T> {
    const queue = this.busy.get(key) ?? { turns: new Turns(), errands: 0 };
    this.busy.set(key, queue);
    queue.errands++;
    return queue.turns.take(errand).finally(() => --queue.errands === 0 && this.busy.delete(key));
  }
}

/** An errand that many ask for. All who ask while one run is under way share the next. */
export function shared<T>(errand: () => Promise<T>): () => Promise<T> {
  const turns = new Turns();
  let next: Promise<T> | undefined;
  return () =>
    (next ??= turns.take(() => {
      next = undefined;
      return errand();
    }));
}
