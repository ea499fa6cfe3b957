import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { publish } from '../../../host/atomic-file.ts';
import { parseNetwork } from '../../../host/network.ts';
import { killFamily } from '../../../host/process-group.ts';
import { handedOver } from '../../../host/program.ts';
import { rightsOf } from '../access.ts';
import { GUEST_NAMES, type Served, type ShareFacts } from '../contract.ts';
import { accountEnvironment, NOBODY, openssl, type UnixAccount, writeAccounts } from '../unix-accounts.ts';
import { type Berth, oneLine, type ShareServer } from './server.ts';

const MOST_SESSIONS = 128;
const MOST_FROM_ONE = 32;

function config({ settings: { tls } }: Served, home: string, passive: ShareFacts['ports'], writable: boolean): string {
  const flags = {
    listen: false,
    local_enable: true,
    // vsftpd would refuse its own kind of guest a root that can be written to, so guests are users with no password.
    anonymous_enable: false,
    chroot_local_user: true,
    allow_writeable_chroot: true,
    write_enable: writable,
    force_dot_files: true,
    // Debian's vsftpd tells clients that names are UTF-8 only with this.
    utf8_filesystem: true,
    // Active mode would have the node connect out.
    port_enable: false,
    // These need CAP_SYS_ADMIN, or forbid the calls that its libraries make.
    isolate: false,
    isolate_network: false,
    seccomp_sandbox: false,
    ssl_enable: !!tls,
    require_ssl_reuse: false,
    ssl_tlsv1: false,
    ssl_request_cert: false,
  };
  const values = {
    ...Object.fromEntries(Object.entries(flags).map(([name, on]) => [name, on ? 'YES' : 'NO'])),
    // No file of this name exists, so PAM checks the password against the account.
    pam_service_name: 'cim-operator',
    nopriv_user: NOBODY.name,
    secure_chroot_dir: join(home, 'empty'),
    banner_file: join(home, 'banner'),
    local_umask: '0',
    pasv_min_port: passive.first,
    pasv_max_port: passive.last,
    rsa_cert_file: join(home, 'tls.crt'),
    rsa_private_key_file: join(home, 'tls.key'),
    ssl_ciphers: 'ECDHE+AESGCM:ECDHE+CHACHA20',
  };
  return Object.entries(values)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}

/** An FTP share. The engine takes each connection, and starts a vsftpd for it with that client's rights. */
export class Vsftpd implements ShareServer {
  readonly failure = undefined;
  private share?: Served;
  private readonly clients = new Map<ChildProcess, string>();
  private readonly listener = createServer({ pauseOnConnect: true }, (socket) => this.accept(socket));

  constructor(
    private readonly berth: Berth,
    private readonly passivePorts: ShareFacts['ports'],
  ) {}

  get sessions(): number {
    return this.clients.size;
  }

  get inUse(): boolean {
    return this.sessions > 0;
  }

  async configure(share: Served): Promise<void> {
    const { home, port } = this.berth;
    const { uid, gid, accounts, guests, comment, tls } = share.settings;
    const passwords = Object.entries(accounts.passwords);
    const hashes =
      passwords.length > 0
        ? await openssl(['passwd', '-6', '-stdin'], passwords.map(([, password]) => `${password}\n`).join(''))
        : '';
    const actor = { uid, gid, home: handedOver(0) };
    const users = passwords.map(([name], i): UnixAccount => ({
      ...actor,
      name,
      hash: hashes.split('\n')[i] || undefined,
    }));
    await mkdir(join(home, 'empty'), { recursive: true });
    await writeAccounts(home, [...(guests ? GUEST_NAMES : []).map((name) => ({ ...actor, name, hash: '' })), ...users]);
    const files = {
      banner: `${oneLine(comment)}\n`,
      'tls.crt': tls?.certificate ?? '',
      'tls.key': tls?.key ?? '',
      ReadOnly: config(share, home, this.passivePorts, false),
      ReadWrite: config(share, home, this.passivePorts, true),
    };
    for (const [name, content] of Object.entries(files)) await publish(join(home, name), content, 0o600);
    this.share = share;
    if (!this.listener.listening) await once(this.listener.listen(port), 'listening');
  }

  async stop(): Promise<void> {
    this.listener.close();
    await Promise.all(
      [...this.clients.keys()].map((child) => (killFamily(child), once(child, 'close').catch(() => {}))),
    );
  }

  private accept(socket: Socket): void {
    const { home, root, log } = this.berth;
    const client = parseNetwork((socket.remoteAddress ?? '').replace(/^::ffff:(?=\d+\.)|%.*/g, '')) ?? '';
    const rights = client ? rightsOf(this.share?.settings.table ?? [], client).readWrite : 'NoAccess';
    const crowded =
      this.sessions >= MOST_SESSIONS ||
      [...this.clients.values()].filter((one) => one === client).length >= MOST_FROM_ONE;
    if (rights === 'NoAccess' || crowded) {
      socket
        .on('error', () => {})
        .end(`421 ${crowded ? 'There are too many connections.' : 'This host is not admitted.'}\r\n`, () =>
          socket.destroy(),
        );
      return;
    }
    const env = { ...process.env, ...accountEnvironment(home) };
    const child = spawn('vsftpd', [join(home, rights)], {
      env,
      detached: true,
      stdio: [socket, socket, 'ignore', root.fd],
    });
    socket.destroy();
    this.clients.set(child, client);
    child.on('error', (error) => log.error(`vsftpd cannot be run: ${error.message}`));
    child.on('close', () => (killFamily(child), this.clients.delete(child)));
  }
}
