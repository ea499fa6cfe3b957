import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Less is not worth a pause. */
const WORTH_BYTES = 12 * 2 ** 20;

let collect: (() => void) | undefined;

/** Call it after work with large buffers. Left to itself, V8 lets 64 MiB of them pile up before it frees any. */
export function freeDeadBuffers(): void {
  if (process.memoryUsage().arrayBuffers < WORTH_BYTES) return;
  setFlagsFromString('--expose-gc');
  // Only a context that is made after the flag is set has the function.
  collect ??= runInNewContext('gc') as () => void;
  collect();
}
