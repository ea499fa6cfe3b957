import { once } from 'node:events';
import { connect } from 'node:net';
import dbus, { type Message, type MessageBus } from 'dbus-native';
import type { Displayed } from './export-block.ts';

/** Ganesha is not running, so it serves nothing. A Ganesha that merely does not answer is another matter. */
export class NotRunning extends Error {
  constructor() {
    super('NFS-Ganesha is not running');
  }
}

const GANESHA = 'org.ganesha.nfsd';
const DEADLINE_MS = 20_000;

type ClientRow = [
  network: string,
  _: number,
  _: number,
  _: number,
  _: number,
  uid: number,
  gid: number,
  _: number,
  options: number,
];

/** Ganesha's D-Bus methods, over the private bus that only the engine and the agent use. */
export class GaneshaBus {
  private bus?: Promise<MessageBus>;

  /** @param onStranger Called when anyone else joins or leaves the bus: a new Ganesha, or someone who may change it. */
  constructor(
    private readonly socket: string,
    private readonly onStranger: () => void,
  ) {}

  async add(file: string, exportId: number): Promise<void> {
    await this.call('exportmgr', 'AddExport', 'ss', [file, `EXPORT(Export_Id=${exportId})`]);
  }

  async update(file: string, exportId: number): Promise<void> {
    await this.call('exportmgr', 'UpdateExport', 'ss', [file, `EXPORT(Export_Id=${exportId})`]);
  }

  async remove(exportId: number): Promise<void> {
    await this.call('exportmgr', 'RemoveExport', 'q', [exportId]);
  }

  /** Ganesha leaks a string for each client on every call, so this must not be polled. */
  async display(exportId: number): Promise<Displayed> {
    const [, path, pseudo, , rows] = await this.call<[number, string, string, string, ClientRow[]]>(
      'exportmgr',
      'DisplayExport',
      'q',
      [exportId],
    );
    return {
      path,
      pseudo,
      clients: rows.map(([network, , , , , uid, gid, , options]) => ({ network, uid, gid, options })),
    };
  }

  async exportIds(): Promise<number[]> {
    const [, rows] = await this.call<[unknown, [number][]]>('exportmgr', 'ShowExports');
    return rows.map(([exportId]) => exportId);
  }

  /** How many requests an export has had, or nothing if there is no such export. */
  async requests(exportId: number): Promise<number | undefined> {
    const [exists, , , totals] = await this.call<[boolean, string, unknown, unknown[]]>(
      'exportstats',
      'GetTotalOPS',
      'q',
      [exportId],
    );
    return exists
      ? totals.filter((_, i) => i % 2 === 1).reduce<number>((sum, total) => sum + Number(total), 0)
      : undefined;
  }

  /** The bytes that each export has moved, once for each protocol version that it has been used with. */
  async transfers(): Promise<{ exportId: number; read: number; written: number }[]> {
    type Way = [requested: unknown, transferred: unknown];
    const [, , , rows = []] = await this.call<[boolean, string, unknown, [number, string, Way, Way][]?]>(
      'exportstats',
      'GetNFSIO',
    );
    return rows.map(([exportId, , [, read], [, written]]) => ({
      exportId,
      read: Number(read),
      written: Number(written),
    }));
  }

  close(): void {
    void this.bus?.then((bus) => bus.connection.stream.destroy()).catch(() => {});
    this.bus = undefined;
  }

  private async call<T>(group: string, member: string, signature?: string, body?: unknown[]): Promise<T> {
    const bus = await (this.bus ??= this.join());
    const message = {
      destination: GANESHA,
      path: '/org/ganesha/nfsd/ExportMgr',
      interface: `${GANESHA}.${group}`,
      member,
    };
    try {
      return await bus.invoke<T>({ ...message, signature, body }, { timeout: DEADLINE_MS });
    } catch (error) {
      const { dbusName, message: why } = error as dbus.DBusError;
      if (dbusName === 'org.freedesktop.DBus.Error.ServiceUnknown') throw new NotRunning();
      throw new Error(`NFS-Ganesha failed at ${member}: ${why.replace(/\s+/g, ' ').trim()}`, { cause: error });
    }
  }

  private async join(): Promise<MessageBus> {
    const stream = connect(this.socket).on('close', () => (this.bus = undefined));
    await once(stream, 'connect').catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' || error.code === 'ECONNREFUSED' ? new NotRunning() : error;
    });
    const bus = dbus.createClient({ stream, authMethods: ['EXTERNAL'] });
    bus.connection.on('error', () => stream.destroy());
    bus.connection.on('message', ({ member }: Message) => member === 'NameOwnerChanged' && this.onStranger());
    try {
      const match = { member: 'AddMatch', signature: 's', body: ["type='signal',member='NameOwnerChanged'"] };
      await bus.invokeDbus(match, { timeout: DEADLINE_MS });
    } catch (error) {
      stream.destroy();
      throw error;
    }
    this.onStranger();
    return bus;
  }
}
