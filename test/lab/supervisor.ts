import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, closeSync, existsSync, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Lab } from './lab.ts';
import { mark } from './processes.ts';

/** Keeps a process running, as a kubelet would. It gets no environment but `env`. */
export function supervise(
  lab: Lab,
  host: string,
  role: string,
  [program = '', ...args]: string[],
  env: NodeJS.ProcessEnv = {},
): void {
  const environment = { PATH: lab.env.PATH, ...env, ...mark(lab.directory, host, role) };
  const keep = async (): Promise<void> => {
    for (; ; await sleep(300)) {
      if (existsSync(lab.holdFile(host, role))) continue;
      const log = openSync(lab.logFile(host, role), 'a');
      const [code, signal] = await once(
        spawn(program, args, { env: environment, stdio: ['ignore', log, log] }),
        'exit',
      );
      appendFileSync(log, `lab: ended with ${signal ?? `code ${code}`}\n`);
      closeSync(log);
    }
  };
  void keep();
}
