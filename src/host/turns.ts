/** Runs errands one at a time, in the order asked. One that fails holds up no other. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(errand: () => Promise<T>): Promise<T> {
    const result = this.last.then(errand);
    this.last = result.catch(() => {});
    return result;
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
