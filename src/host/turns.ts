/** Runs errands one at a time, in the order asked. One that fails holds up no other. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  take<T>(errand: () => Promise<T>): Promise<T> {
    const result = this.last.then(errand);
    this.last = result.catch(() => {});
    return result;
  }
}
