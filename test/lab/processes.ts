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

/** The process with this id, if it is one of the lab's. */
export function processOf(labDirectory: string, pid: number): (LabProcess & { started: number }) | undefined {
  const prefix = `CIM_LAB_PROCESS=${labDirectory} `;
  const read = (file: string): string[] => readFileSync(`/proc/${pid}/${file}`, 'utf8').split('\0');
  try {
    const [host = '', role] =
      read('environ')
        .find((line) => line.startsWith(prefix))
        ?.slice(prefix.length)
        .split(' ') ?? [];
    if (!role) return undefined;
    const started = Number(read('stat').join().split(') ').at(-1)?.split(' ')[19]);
    return { pid, host, role, program: basename(read('cmdline')[0] ?? ''), started };
  } catch {
    return undefined;
  }
}

/** A lab's processes, oldest first, without the wrappers that started them. */
export function processesOf(labDirectory: string): LabProcess[] {
  return readdirSync('/proc')
    .map(Number)
    .filter(Boolean)
    .flatMap((pid) => processOf(labDirectory, pid) ?? [])
    .filter(({ program, role }) => !WRAPPERS.has(program) && (program !== 'tini' || role === 'init'))
    .sort((a, b) => a.started - b.started || a.pid - b.pid);
}
