import { realpath, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { codeOf } from './atomic-file.ts';
import { isWithin } from './confined-path.ts';
import { Scout } from './scout.ts';

export type OpenedPool =
  | { /** Has no links in it. */ root: string; fault?: undefined }
  | { fault: 'OutsideRoots' | 'Absent' | 'NotADirectory' | 'Hung'; message: string };

const DEADLINE_MS = 10_000;
const MOST_IDLE_SCOUTS = 2;

/** The directories that pools may lie in, and the way into them. */
export class Pools {
  /** Pools whose last probe has yet to return. */
  private readonly hung = new Set<string>();
  private idle: Scout[] = [];

  constructor(readonly roots: string[]) {}

  /** Checks a pool, and that the paths in it which the caller is about to use will answer. */
  async open(given: string, paths: string[] = []): Promise<OpenedPool> {
    const pool = resolve(given);
    const outside: OpenedPool = {
      fault: 'OutsideRoots',
      message:
        `The pool's path ${pool} is not under the chart's poolRoots (${this.roots.join(', ')}). ` +
        'Add a directory that holds it to poolRoots, or create the pool elsewhere.',
    };
    if (!this.roots.some((root) => isWithin(root, pool))) return outside;
    const inside = paths.map((path) => join(pool, path)).filter((path) => isWithin(pool, path));
    if (!(await this.answers(pool, inside))) {
      const message = `The file system at ${pool} has not answered for ${DEADLINE_MS / 1000} s. Check its disk or server.`;
      return { fault: 'Hung', message };
    }
    try {
      const root = await realpath(pool);
      if (!this.roots.some((allowed) => isWithin(allowed, root))) return outside;
      // Where pools nest, a tenant of the outer one could point such a link at anyone's.
      if (root !== pool)
        return {
          fault: 'NotADirectory',
          message: `The pool's path ${pool} leads through a symbolic link. Make it a directory, or grant ${root} instead.`,
        };
      if ((await stat(root)).isDirectory()) return { root };
    } catch (error) {
      if (codeOf(error) === 'ENOENT') {
        return {
          fault: 'Absent',
          message: `The pool's path ${pool} does not exist on the node. Create it, or mount its disk.`,
        };
      }
      if (codeOf(error) !== 'ENOTDIR') throw error;
    }
    return { fault: 'NotADirectory', message: `The pool's path ${pool} is not a directory. Make it one.` };
  }

  /**
   * A call into a hung mount never returns, and four of them would end all of this process's file I/O. So a child
   * goes first, and no other follows until it is back.
   */
  private answers(pool: string, paths: string[]): Promise<boolean> {
    if (this.hung.has(pool)) return Promise.resolve(false);
    this.idle = this.idle.filter(({ ended }) => !ended);
    const scout = this.idle.pop() ?? new Scout();
    return new Promise((answer, fail) => {
      const deadline = setTimeout(() => {
        this.hung.add(pool);
        answer(false);
      }, DEADLINE_MS);
      const back = (): void => {
        clearTimeout(deadline);
        this.hung.delete(pool);
        if (this.idle.length < MOST_IDLE_SCOUTS) this.idle.push(scout);
        else scout.dismiss();
      };
      scout
        .touch([pool, ...paths])
        .finally(back)
        .then(() => answer(true), fail);
    });
  }
}
