import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT } from '../../scripts/bundle.ts';

export interface Finished {
  code: number;
  stdout: string;
  stderr: string;
}

export interface RunOptions {
  input?: string | Buffer;
  env?: NodeJS.ProcessEnv;
  cwd?: string;
}

export async function attempt(
  [program = '', ...args]: string[],
  { input, env, cwd = ROOT }: RunOptions = {},
): Promise<Finished> {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  child.stdin.on('error', () => {}).end(input);
  const [code] = (await once(child, 'close')) as [number | null];
  return { code: code ?? 128, ...output };
}

/** Returns what it printed, and throws with that if it fails. */
export async function run(command: string[], options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await attempt(command, options);
  if (code === 0) return stdout;
  throw new Error(
    `\`${command.join(' ').slice(0, 400)}\` failed with code ${code}:\n${`${stdout}${stderr}`.slice(-4000)}`,
  );
}

/** Runs it on our own terminal, and returns its exit code. Ctrl-C reaches it by itself. */
export async function passThrough(
  [program = '', ...args]: string[],
  { env, cwd = ROOT }: RunOptions = {},
): Promise<number> {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: 'inherit' });
  const [wait, forward] = [(): void => {}, (): boolean => child.kill()];
  process.on('SIGINT', wait).on('SIGTERM', forward);
  const [code] = (await once(child, 'exit')) as [number | null];
  process.off('SIGINT', wait).off('SIGTERM', forward);
  return code ?? 128;
}

export async function runVisibly(command: string[], options?: RunOptions): Promise<void> {
  const code = await passThrough(command, options);
  if (code !== 0) throw new Error(`\`${command.join(' ')}\` failed with code ${code}.`);
}

/** One word for a shell. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

export const isRoot = process.getuid?.() === 0;

export function asRoot(command: string[]): string[] {
  if (isRoot) return command;
  if (spawnSync('sudo', ['-V']).error)
    throw new Error('The lab makes Linux namespaces, which takes root. Run it as root, or install sudo.');
  const kept = ['PATH', 'HOME', 'XDG_CACHE_HOME', 'CI', 'CIM_LAB', 'CIM_PATIENCE', 'KUBEBUILDER_ASSETS'].filter(
    (name) => process.env[name],
  );
  return ['sudo', 'env', ...kept.map((name) => `${name}=${process.env[name]}`), ...command];
}

/** Unless this is root, runs the same script again under sudo and exits with it. */
export async function becomeRoot(): Promise<void> {
  if (!isRoot) process.exit(await passThrough(asRoot(process.argv)));
}

/** A throw from `condition` counts as "not yet", and is quoted if time runs out. */
export async function until<T>(what: string, condition: () => Promise<T> | T, seconds = 180): Promise<NonNullable<T>> {
  const deadline = performance.now() + seconds * 1000;
  for (let last = ''; ; await sleep(100)) {
    try {
      const value = await condition();
      if (value) return value;
    } catch (error) {
      last = `\n${(error as Error).message}`;
    }
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what} after ${seconds} s.${last}`);
  }
}

/** Says what is being done, and every so often that it still is. */
export async function step<T>(title: string, work: () => Promise<T>, detail = (): string => ''): Promise<T> {
  const started = performance.now();
  console.error(`${title}…`);
  const ticker = setInterval(
    () => console.error(`  ${Math.round((performance.now() - started) / 1000)} s ${detail()}`.trimEnd()),
    15_000,
  );
  try {
    return await work();
  } finally {
    clearInterval(ticker);
  }
}
