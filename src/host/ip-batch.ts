import { finished, start } from './program.ts';

const DEADLINE_MS = 60_000;

/** For `ip` and `tc`. Runs every line, whatever becomes of the others. Returns what it printed, and its complaints if it had any. */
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
    (error: unknown) => (child.exitCode === 1 ? (error as Error).message : Promise.reject(error)),
  );
  return { output, complaint };
}
