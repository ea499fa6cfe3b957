// The kernel's connections, over netlink. The `conntrack` program would read the whole table again for each deletion.
import { close, read, write } from 'node:fs';
import { getSystemErrorName, promisify } from 'node:util';
import { type Family, numberOf } from './address-span.ts';
import { libc, SOCK_CLOEXEC } from './libc.ts';

export interface Tuple {
  source: bigint;
  destination: bigint;
  sourcePort?: number;
  destinationPort?: number;
}

export interface Flow {
  family: Family;
  protocol: number;
  /** Its first packet, as that came. */
  original: Tuple;
  /** What an answer to it looks like. */
  reply: Tuple;
  /** Names this very connection, and no later one between the same ports. */
  handle: Buffer;
}

const [AF_INET, AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER] = [2, 16, 3, 12];
const [ERROR, DONE, GET, DELETE] = [2, 3, 0x101, 0x102];
const [REQUEST, ACK, DUMP] = [1, 4, 0x300];
const [ORIGINAL, REPLY, ID, ZONE] = [1, 2, 12, 18];
const [HEADER, FAMILY_HEADER, ENOENT] = [16, 4, -2];

const aligned = (length: number): number => (length + 3) & ~3;

/** By type, each with its header. */
function attributesOf(bytes?: Buffer, start = 4): (Buffer | undefined)[] {
  const found: Buffer[] = [];
  for (let at = start; bytes && at + 4 <= bytes.length;) {
    const length = aligned(Math.max(4, bytes.readUInt16LE(at)));
    found[bytes.readUInt16LE(at + 2) & 0x3fff] = bytes.subarray(at, (at += length));
  }
  return found;
}

function tupleOf(attribute?: Buffer): Tuple & { protocol: number } {
  const [, ip, transport] = attributesOf(attribute);
  const [source = 0n, destination = 0n] = attributesOf(ip).flatMap((one) => (one ? numberOf(one.subarray(4)) : []));
  const [, protocol, from, to] = attributesOf(transport);
  return {
    source,
    destination,
    protocol: protocol?.[4] ?? 0,
    sourcePort: from?.readUInt16BE(4),
    destinationPort: to?.readUInt16BE(4),
  };
}

function flowOf(body: Buffer): Flow | undefined {
  const attributes = attributesOf(body, FAMILY_HEADER);
  // A deletion that names no connection would empty the table.
  if (!attributes[ORIGINAL]) return undefined;
  const original = tupleOf(attributes[ORIGINAL]);
  return {
    family: body[0] === AF_INET ? 4 : 6,
    protocol: original.protocol,
    original,
    reply: tupleOf(attributes[REPLY]),
    handle: Buffer.concat([
      body.subarray(0, FAMILY_HEADER),
      ...[ORIGINAL, ID, ZONE].flatMap((type) => attributes[type] ?? []),
    ]),
  };
}

type Exchange = (type: number, flags: number, body: Buffer, onMessage?: (body: Buffer) => void) => Promise<void>;

async function withNetlink(use: (exchange: Exchange) => Promise<void>): Promise<void> {
  const { socket, failure } = await libc();
  const fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_NETFILTER);
  if (fd < 0) throw failure('reach conntrack');
  const buffer = Buffer.allocUnsafe(2 ** 16);
  const exchange: Exchange = async (type, flags, body, onMessage) => {
    const request = Buffer.concat([Buffer.alloc(HEADER), body]);
    request.writeUInt32LE(request.length);
    request.writeUInt16LE(type, 4);
    request.writeUInt16LE(REQUEST | flags, 6);
    await promisify(write)(fd, request);
    for (;;) {
      const { bytesRead } = await promisify(read)(fd, buffer, 0, buffer.length, null);
      for (let at = 0; at < bytesRead; at += aligned(buffer.readUInt32LE(at))) {
        const message = buffer.subarray(at + HEADER, at + buffer.readUInt32LE(at));
        if ([ERROR, DONE].includes(buffer.readUInt16LE(at + 4))) return check(message.readInt32LE());
        onMessage?.(message);
      }
    }
  };
  await use(exchange).finally(() => promisify(close)(fd));
}

function check(code: number): void {
  if (code < 0 && code !== ENOENT) throw new Error(`conntrack answers ${getSystemErrorName(code)}`);
}

export async function flowsWhere(wanted: (flow: Flow) => boolean): Promise<Flow[]> {
  const flows: Flow[] = [];
  await withNetlink((exchange) =>
    exchange(GET, DUMP, Buffer.alloc(FAMILY_HEADER), (body) => {
      const flow = flowOf(body);
      if (flow && wanted(flow)) flows.push(flow);
    }),
  );
  return flows;
}

export function forget(flows: Flow[]): Promise<void> {
  return withNetlink(async (exchange) => {
    for (const { handle } of flows) await exchange(DELETE, ACK, handle);
  });
}
