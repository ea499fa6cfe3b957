import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import type { FileHandle } from 'node:fs/promises';

export interface ProgramOptions {
  /** Open files to hand over. The program finds the one at index `i` at `handedOver(i)`. */
  files?: FileHandle[];
  /** Takes its output as it comes, in place of the result. */
  onOutput?: (text: string) => void;
  deadlineMs?: number;
  /** Give it a standard input to write to. */
  input?: boolean;
}

const MOST_OUTPUT = 16 * 2 ** 20;

/** A file that a program gets open cannot be swapped for another on the way. */
export function handedOver(index: number): string {
  return `/proc/self/fd/${3 + index}`;
}

/** Starts a program that cannot outlive this process. */
export function start(command: string[], { files = [], deadlineMs, input }: ProgramOptions = {}): ChildProcess {
  return spawn('setpriv', ['--pdeathsig', 'KILL', '--', ...command], {
    stdio: [input ? 'pipe' : 'ignore', 'pipe', 'pipe', ...files.map(({ fd }) => fd)],
    env: { ...process.env, LC_ALL: 'C.UTF-8' },
    timeout: deadlineMs,
    killSignal: 'SIGKILL',
  });
}

/** Returns what it printed, or throws with its complaint. */
export async function finished(
  child: ChildProcess,
  [program]: string[],
  { onOutput, deadlineMs }: ProgramOptions = {},
): Promise<string> {
  let [output, complaint] = ['', ''];
  child.stdout
    ?.setEncoding('utf8')
    .on('data', onOutput ?? ((text: string) => (output += output.length < MOST_OUTPUT ? text : '')));
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (complaint = (complaint + text).slice(-2000)));
  const [code, signal] = (await once(child, 'close')) as [number | null, string | null];
  if (code === 0) return output;
  if (code === 127) throw new Error(`${program} is not installed where the agent runs. Install it`);
  if (child.killed && deadlineMs) throw new Error(`${program} did not end within ${deadlineMs / 1000} s`);
  throw new Error(complaint.trim().replace(/\s*\n/g, '; ') || `${program} ended with ${signal ?? `code ${code}`}`);
}

export function run(command: string[], options: ProgramOptions = {}): Promise<string> {
  return finished(start(command, options), command, options);
}
