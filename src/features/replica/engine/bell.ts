/** Wakes a loop early. A ring that nobody is waiting for ends the next wait at once, so none is missed. */
export class Bell {
  private rung = false;
  private wake?: () => void;

  readonly ring = (): void => {
    this.rung = true;
    this.wake?.();
  };

  /** Returns when it rings, `ms` have passed or `signal` aborts. One waiter at a time. */
  async wait(ms: number, signal?: AbortSignal): Promise<void> {
    if (!this.rung && !signal?.aborted) {
      let wake = (): void => {};
      const woken = new Promise<void>((resolve) => (this.wake = wake = resolve));
      const timer = setTimeout(wake, ms);
      signal?.addEventListener('abort', wake);
      await woken;
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
    }
    this.rung = false;
  }
}
