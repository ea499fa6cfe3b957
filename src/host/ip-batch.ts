import { finished, start } from './program.ts';

const DEADLINE_MS = 60_000;

/** 1 follows lines that failed. The others are from a line that ended the batch. */
const COMPLAINING = [1, 2, 255];

/**
 * For `ip` and `tc`. Returns what it printed, and its complaints if it had any. It goes on after a line that fails,
 * except one of `xfrm`, one that it cannot read, and one with a `nexthop` whose interface is gone.
 */
export async function batch(command: string[], lines: string[]): Promise<{ output: string; complaint?: string }> {
  if (lines.length === 0) return { output: '' };
  const whole = [...command, '-force', '-batch', '-'];
  const child = start(whole, { input: true, deadlineMs: DEADLINE_MS });
  child.stdin?.on('error', () => {}).end(`${lines.join('\n')}\n`);
  let output = '';
  const complaint = await finished(child, whole, {
    onOutput: (text) => (output += text),
    deadlineMs: DEADLINE_MS,
  }).then(
    () => undefined,
    (error: unknown) => (COMPLAINING.includes(child.exitCode ?? 0) ? (error as Error).message : Promise.reject(error)),
  );
  return { output, complaint };
}
