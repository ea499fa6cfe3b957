import { dirname } from 'node:path';
import toAbsoluteGlob from '@dsherret/to-absolute-glob';
import picomatch from 'picomatch';
import { invalid } from '../../../cim/job.ts';

/** The globs are rooted here and not at the real directory, whose name might hold a bracket or a star. */
const ROOT = '/root';

export interface Selection {
  /** Whether a path, or a directory above it, is asked for, and none is left out. */
  has(path: string): boolean;
  /** Whether all that is under a directory is left out. */
  prunes(path: string): boolean;
}

export function select(globs: string[] = []): Selection {
  const climbing = globs.find((glob) => /(^!?|\/)\.\.(\/|$)/.test(glob));
  if (climbing)
    throw invalid(
      `The glob ${JSON.stringify(climbing)} has ".." in it. Set directory to one that holds all the files.`,
    );
  const absolute = globs.map((glob) =>
    toAbsoluteGlob(glob.replace(/^(!?)\.\//, '$1'), { cwd: ROOT, root: ROOT }).replace(/\/$/, ''),
  );
  const matcher = (patterns: string[]): ((path: string) => boolean) => {
    const test = picomatch(patterns, { dot: true, nonegate: true, flags: 's' });
    return (path) => {
      for (let here = `${ROOT}/${path}`; here !== '/'; here = dirname(here)) if (test(here)) return true;
      return false;
    };
  };
  const wanted = absolute.filter((glob) => !glob.startsWith('!'));
  const [includes, prunes] = [
    matcher(wanted.length > 0 ? wanted : [ROOT]),
    matcher(absolute.flatMap((glob) => (glob.startsWith('!') ? glob.slice(1) : []))),
  ];
  return { has: (path) => includes(path) && !prunes(path), prunes };
}
