import { addAbortSignal } from 'node:stream';
import { connectAbstract } from '../../host/abstract-socket.ts';

export interface Path {
  dev: string;
  dm_st: string;
  chk_st: string;
  pri: number;
  target_wwpn: string;
  /** Its SCSI address. */
  hcil: string;
}

export interface MultipathMap {
  name: string;
  uuid: string;
  failback: string;
  vend: string;
  prod: string;
  path_groups: { selector: string; dm_st: string; pri: number; paths: Path[] }[];
}

const SOCKET = '/org/kernel/linux/storage/multipathd';
const DEADLINE_MS = 30_000;

/** Each way, a message is its length in 8 bytes, then its text and a zero. */
export async function ask(command: string): Promise<string> {
  const socket = addAbortSignal(AbortSignal.timeout(DEADLINE_MS), await connectAbstract(SOCKET));
  const length = Buffer.alloc(8);
  length.writeUInt32LE(command.length + 1);
  socket.write(Buffer.concat([length, Buffer.from(`${command}\0`)]));
  let answer = Buffer.alloc(0);
  for await (const chunk of socket) {
    answer = Buffer.concat([answer, chunk as Buffer]);
    if (answer.length < 8 || answer.length < 8 + answer.readUInt32LE(0)) continue;
    const text = answer.toString('utf8', 8, answer.length - 1);
    if (/^(fail|timeout|permission deny)|\nmultipath-tools v/.test(text.slice(0, 200)))
      throw new Error(`it answers "${text.split('\n')[0]}" to ${command}`);
    return text;
  }
  throw new Error(`it hung up on ${command}`);
}

export async function readMaps(): Promise<MultipathMap[]> {
  const { maps = [] } = JSON.parse(await ask('show maps json')) as { maps?: MultipathMap[] };
  const lines = (await ask('show paths raw format "%d %i"')).split('\n');
  const addresses = new Map(lines.map((line) => line.trim().split(/ +/) as [string, string]));
  for (const path of maps.flatMap(({ path_groups }) => path_groups).flatMap(({ paths }) => paths))
    path.hcil = addresses.get(path.dev) ?? '';
  return maps;
}

/** Since 0.9, a plain `reconfigure` leaves alone the maps that it takes for unchanged. It answers before it is done. */
export async function reconfigure(): Promise<void> {
  await ask('reconfigure all').catch(() => ask('reconfigure'));
}
