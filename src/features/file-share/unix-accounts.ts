import { join } from 'node:path';
import { publish } from '../../host/atomic-file.ts';
import { finished, start } from '../../host/program.ts';

export interface UnixAccount {
  name: string;
  uid: number;
  gid: number;
  /** As `crypt` gives it. */
  hash?: string;
  home?: string;
}

export const NOBODY: UnixAccount = { name: '_nobody', uid: 65534, gid: 65534 };

/** Has a server find its accounts in `folder`, and never among the host's or the image's. */
export function accountEnvironment(folder: string): Record<string, string> {
  return {
    LD_PRELOAD: 'libnss_wrapper.so',
    NSS_WRAPPER_PASSWD: join(folder, 'passwd'),
    NSS_WRAPPER_GROUP: join(folder, 'group'),
  };
}

/** Each account has a group of its own name. */
export async function writeAccounts(folder: string, given: UnixAccount[]): Promise<void> {
  const accounts = [{ name: '_root', uid: 0, gid: 0 }, NOBODY, ...given];
  await publish(join(folder, 'group'), accounts.map(({ name, gid }) => `${name}:x:${gid}:\n`).join(''));
  await publish(
    join(folder, 'passwd'),
    accounts
      .map(({ name, hash = '*', uid, gid, home = '/' }) => `${name}:${hash}:${uid}:${gid}::${home}:/bin/false\n`)
      .join(''),
  );
}

/** For what must not be on a command line. */
export function openssl(args: string[], input: string | Buffer): Promise<string> {
  const command = ['openssl', ...args];
  const child = start(command, { input: true });
  child.stdin?.on('error', () => {}).end(input);
  return finished(child, command);
}
