/** Aborts when any of its parents does. Unlike `AbortSignal.any` under Node 20, it leaves nothing behind in them. */
export class Scope extends AbortController {
  private readonly follow = (): void => this.abort(this.parents.find(({ aborted }) => aborted)?.reason);

  constructor(private readonly parents: AbortSignal[]) {
    super();
    for (const parent of parents) parent.addEventListener('abort', this.follow);
    if (parents.some(({ aborted }) => aborted)) this.follow();
  }

  [Symbol.dispose](): void {
    for (const parent of this.parents) parent.removeEventListener('abort', this.follow);
    this.abort();
  }
}

/** Undoes what was put on it, the last first, when its scope ends. Node 20 has no `AsyncDisposableStack`. */
export class Stack {
  private readonly steps: (() => PromiseLike<unknown>)[] = [];

  use<T extends AsyncDisposable>(resource: T): T {
    this.defer(() => resource[Symbol.asyncDispose]());
    return resource;
  }

  defer(step: () => PromiseLike<unknown>): void {
    this.steps.push(step);
  }

  /** Hands all of it on, to outlast this scope. */
  keep(): AsyncDisposable {
    const heir = new Stack();
    heir.steps.push(...this.steps.splice(0));
    return { [Symbol.asyncDispose]: () => heir[Symbol.asyncDispose]() };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const step of this.steps.splice(0).toReversed()) await step();
  }
}
