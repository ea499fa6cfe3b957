import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { batch } from '../../../host/ip-batch.ts';
import { keepRunning, type ProcessGroup } from '../../../host/process-group.ts';
import { command, type Message } from './vici.ts';

/** For the routes into tunnels, and the rule that leads to them. strongSwan's usual one may be the host's. */
const TABLE = 214;
/** On its own packets, where it encrypts by itself, so that they do not take those routes. */
const MARK = '0x21400000';

/** It does not start without those that have a `!`. */
const PLUGINS = 'random nonce openssl! kdf hmac pem pkcs1 pkcs8 x509 pubkey constraints';

function configOf(socket: string, userspace: boolean): string {
  const own = `
    kernel-libipsec { allow_peer_ts = yes }
    kernel-netlink { fwmark = !${MARK} }
    socket-default { fwmark = ${MARK} }`;
  return `charon {
  load = ${PLUGINS} ${userspace ? 'kernel-libipsec! ' : ''}kernel-netlink socket-default vici!
  routing_table = ${TABLE}
  routing_table_prio = ${TABLE}
  reuse_ikesa = no
  retransmit_timeout = 2
  retransmit_base = 1.5
  retransmit_tries = 3
  filelog {
    stdout {
      default = 1
      enc = -1
      net = -1
      ike_name = yes
      flush_line = yes
    }
  }
  plugins {
    vici { socket = unix://${socket} }${userspace ? own : ''}
  }
}
`.replace(/\{ (.*) \}/g, '{\n$1\n}');
}

/** Runs strongSwan's daemon while there is a tunnel for it. It starts with none. */
export class Charon {
  /** Why it is not running, if it is not. */
  problem?: string = 'It has not started.';
  /** Changes with each start. */
  run = 0;
  private running?: { stop: AbortController; ended: Promise<void> };
  private readonly socket: string;

  /** @param onLine Takes what it says about a connection. */
  constructor(
    private readonly scratch: string,
    private readonly log: Logger,
    private readonly onLine: (connection: string, line: string) => void,
  ) {
    this.socket = join(scratch, 'vici');
  }

  /** The first time, it waits until the daemon runs or has failed. */
  async start(userspace: boolean): Promise<void> {
    if (this.running) return;
    const stop = new AbortController();
    await new Promise<void>((tried) => {
      const onProblem = (problem?: string): void => tried(void (this.problem = problem));
      // If it were asked to end, it would take its keys out of the kernel, where they carry traffic until it is back.
      this.running = {
        stop,
        ended: keepRunning(this.log, stop.signal, (group) => this.launch(group, userspace), onProblem, 'SIGKILL'),
      };
    });
  }

  async stop(): Promise<void> {
    this.running?.stop.abort();
    await this.running?.ended;
    this.running = undefined;
  }

  /** Stops it, and removes what it leaves. */
  async retire(): Promise<void> {
    await this.stop();
    const lines = [`route flush table ${TABLE}`, `rule delete priority ${TABLE} table ${TABLE}`];
    await Promise.all(['-4', '-6'].map((family) => batch(['ip', family], lines)));
  }

  ask(name: string, request?: Message, event?: string): Promise<Message[]> {
    return command(this.socket, name, request, event);
  }

  private async launch(group: ProcessGroup, userspace: boolean): Promise<void> {
    const config = join(this.scratch, 'strongswan.conf');
    await mkdir(this.scratch, { recursive: true, mode: 0o700 });
    await requireFreeUdp();
    // A daemon that was killed leaves its id, which in a new pod may be another process's.
    for (const file of [this.socket, '/run/charon.pid']) await rm(file, { force: true });
    await writeFile(config, configOf(this.socket, userspace));
    const onLine = (line: string): void => {
      const [, connection] = /<([^|>]+)\|\d+>/.exec(line) ?? [];
      this.log.debug({ program: 'charon' }, line);
      if (connection) this.onLine(connection, line.slice(line.indexOf('>') + 2));
    };
    group.start('/usr/lib/ipsec/charon', [], { STRONGSWAN_CONF: config }, { onLine });
    await group.until(
      () =>
        existsSync(this.socket) &&
        this.ask('version').then(
          () => true,
          () => false,
        ),
    );
    this.run++;
  }
}

/** The daemon would go on without its ports, and say so only in its log. */
async function requireFreeUdp(): Promise<void> {
  for (const port of [500, 4500]) {
    const socket = createSocket('udp4');
    await once(socket.bind(port), 'listening')
      .catch(() => {
        throw new Error(`UDP port ${port} is in use on the node. Stop the other IKE daemon, or leave the node out.`);
      })
      .finally(() => socket.close());
  }
}
