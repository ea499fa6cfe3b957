import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';

/** Every process of a lab has this in its environment, which is how it is told from all others on the machine. */
export function mark(labDirectory: string, host: string, role: string): NodeJS.ProcessEnv {
  return { CIM_LAB_PROCESS: `${labDirectory} ${host} ${role}` };
}

export interface LabProcess {
  pid: number;
  host: string;
  /** What the lab started it as, or its parent as: `init`, `agent`, `nfs`, `etcd`… */
  role: string;
  program: string;
}

const WRAPPERS = new Set(['nsenter', 'unshare', 'setpriv', 'env']);

/** A lab's processes, oldest first, without the wrappers that started them. */
export function processesOf(labDirectory: string): LabProcess[] {
  const prefix = `CIM_LAB_PROCESS=${labDirectory} `;
  const found = readdirSync('/proc').flatMap((entry) => {
    try {
      const read = (file: string): string[] => readFileSync(`/proc/${Number(entry)}/${file}`, 'utf8').split('\0');
      const [host = '', role] =
        read('environ')
          .find((line) => line.startsWith(prefix))
          ?.slice(prefix.length)
          .split(' ') ?? [];
      if (!role) return [];
      const started = Number(read('stat').join().split(') ').at(-1)?.split(' ')[19]);
      return [{ pid: Number(entry), host, role, program: basename(read('cmdline')[0] ?? ''), started }];
    } catch {
      return [];
    }
  });
  return found
    .filter(({ program, role }) => !WRAPPERS.has(program) && (program !== 'tini' || role === 'init'))
    .sort((a, b) => a.started - b.started || a.pid - b.pid);
}
