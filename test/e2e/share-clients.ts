import { spawn } from 'node:child_process';
import { expect, onTestFinished } from 'vitest';
import { lab } from './harness.ts';

export interface Login {
  user?: string | null;
  password?: string;
  host?: string;
  flags?: string[];
}

export function smbclient(url, { user = 'alice', password = 'change-me', flags = [] }: Login = {}) {
  const login = user ? ['-U', user.includes('.') ? user : `${user}.default`, `--password=${password}`] : ['-U', '%'];
  return ['smbclient', '-s', '/dev/null', url.replace('smb:', ''), ...login, ...flags];
}

export function curl({ user = 'alice', password = 'change-me', flags = [] }: Login = {}) {
  return [
    'curl',
    '-sS',
    '--fail',
    '--noproxy',
    '*',
    '-m',
    '30',
    ...(user ? ['-u', `${user}:${password}`] : []),
    ...flags,
  ];
}

export const tryAs = ({ host = 'client' }: Login, command) => lab.attempt(lab.inside(host, command));

/** Whether a real client could write `/etc/hosts` to that name. */
export async function put(url, name, login: Login = {}) {
  const command = url.startsWith('smb')
    ? [...smbclient(url, login), '-c', `put /etc/hosts "${name}"`]
    : [...curl(login), '-T', '/etc/hosts', url + name];
  return (await tryAs(login, command)).code === 0;
}

export async function fetchFile(url, name, login: Login = {}) {
  const command = url.startsWith('smb')
    ? [...smbclient(url, login), '-E', '-c', `get "${name}" -`]
    : [...curl(login), url + name];
  const { code, stdout } = await tryAs(login, command);
  return code === 0 ? stdout : undefined;
}

/** A program on the client that takes lines, and whose output is kept. */
export function converse(command) {
  const [program, ...args] = lab.inside('client', command);
  const child = spawn(program!, args);
  const talk = {
    heard: '',
    over: false,
    say: (line) => child.stdin.write(`${line}\r\n`.replace('\r', command[0] === 'stdbuf' ? '' : '\r')),
    end: () => child.stdin.end(),
  };
  for (const output of [child.stdout, child.stderr]) output.on('data', (text) => (talk.heard += text));
  child.stdin.on('error', () => {});
  child.on('close', () => (talk.over = true));
  onTestFinished(() => void talk.end());
  return talk;
}

const RELAY =
  'const s = net.connect(+process.argv[2], process.argv[1]); process.stdin.pipe(s).pipe(process.stdout); s.on("close", () => process.exit()).on("error", () => {})';

/** Logs in, and stays connected with work begun. `writes` tries to finish a write over that same connection. */
export async function holdOpen(url, login: Login = {}) {
  const { protocol, hostname, port } = new URL(url);
  const { user = 'alice', password = 'change-me' } = login;
  const talk = converse(
    protocol === 'smb:' ? ['stdbuf', '-oL', ...smbclient(url, login)] : [process.execPath, '-e', RELAY, hostname, port],
  );
  const basic = Buffer.from(`${user}:${password}`).toString('base64');
  const name = `held-${Date.now()}`;
  const [opening, opened, writing, answered] = {
    'smb:': ['pwd', 'Current directory', `put /etc/hosts ${name}`, /NT_STATUS|putting file.*average/],
    'ftp:': [`USER ${user}\r\nPASS ${password}`, '230 ', `MKD ${name}`, /^(257|5\d\d) /m],
    'http:': [
      `PUT /${name} HTTP/1.1\r\nHost: x\r\nAuthorization: Basic ${basic}\r\nExpect: 100-continue\r\nContent-Length: 3\r\n`,
      '100 Continue',
      'x',
      /HTTP\S+ [2-5]/,
    ],
  }[protocol]!;
  talk.say(opening);
  await expect.poll(() => talk.heard).toContain(opened);
  return {
    async isLoggedIn() {
      const before = talk.heard.length;
      talk.say(protocol === 'smb:' ? 'tcon IPC$' : 'NOOP');
      await expect.poll(() => talk.over || talk.heard.length > before).toBe(true);
      return !talk.over && !talk.heard.slice(before).includes('NT_STATUS');
    },
    async writes() {
      talk.say(writing);
      await expect.poll(() => talk.over || answered.test(talk.heard)).toBe(true);
      const wrote =
        /^257 |201 Created/m.test(talk.heard) ||
        (protocol === 'smb:' && answered.test(talk.heard) && !talk.heard.includes('NT_STATUS'));
      talk.end();
      return wrote;
    },
  };
}
