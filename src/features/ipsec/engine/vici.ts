// strongSwan's control protocol. Every value has its length, so no text needs quoting, and no key touches a file.
import { once } from 'node:events';
import { connect } from 'node:net';
import { addAbortSignal } from 'node:stream';

export interface Message {
  [name: string]: string | string[] | Message | undefined;
}

const [REQUEST, RESPONSE, UNKNOWN, REGISTER, EVENT] = [0, 1, 2, 3, 7];
const [SECTION, SECTION_END, PAIR, LIST, ITEM, LIST_END] = [1, 2, 3, 4, 5, 6];
const DEADLINE_MS = 30_000;

function sized(text: string | Buffer, bytes: number): Buffer {
  const length = Buffer.alloc(bytes);
  length.writeUIntBE(Buffer.byteLength(text), 0, bytes);
  return Buffer.concat([length, Buffer.from(text)]);
}

const named = (type: number, name: string): Buffer => Buffer.concat([Buffer.of(type), sized(name, 1)]);

function encode(message: Message): Buffer[] {
  return Object.entries(message).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === 'string') return [named(PAIR, name), sized(value, 2)];
    if (Array.isArray(value))
      return [named(LIST, name), ...value.flatMap((one) => [Buffer.of(ITEM), sized(one, 2)]), Buffer.of(LIST_END)];
    return [named(SECTION, name), ...encode(value), Buffer.of(SECTION_END)];
  });
}

function decode(bytes: Buffer): Message {
  let at = 0;
  const text = (size: number): string => bytes.toString('utf8', at + size, (at += size + bytes.readUIntBE(at, size)));
  const section = (): Message => {
    const message: Message = {};
    for (let type = bytes[at++]; type !== undefined && type !== SECTION_END; type = bytes[at++]) {
      const name = text(1);
      const items: string[] = [];
      if (type === LIST) while (bytes[at++] === ITEM) items.push(text(2));
      message[name] = type === LIST ? items : type === PAIR ? text(2) : section();
    }
    return message;
  };
  return section();
}

/** Runs a command. With `event`, it returns what the command streams under that name, and otherwise its one answer. */
export async function command(path: string, name: string, request: Message = {}, event?: string): Promise<Message[]> {
  const socket = addAbortSignal(AbortSignal.timeout(DEADLINE_MS), connect(path));
  await once(socket, 'connect');
  if (event) socket.write(sized(named(REGISTER, event), 4));
  socket.write(sized(Buffer.concat([named(REQUEST, name), ...encode(request)]), 4));
  const streamed: Message[] = [];
  let heard = Buffer.alloc(0);
  for await (const chunk of socket) {
    heard = Buffer.concat([heard, chunk as Buffer]);
    while (heard.length >= 4 && heard.length >= 4 + heard.readUInt32BE()) {
      const packet = heard.subarray(4, 4 + heard.readUInt32BE());
      heard = heard.subarray(4 + packet.length);
      if (packet[0] === EVENT) streamed.push(decode(packet.subarray(2 + (packet[1] ?? 0))));
      if (packet[0] === UNKNOWN) throw new Error(`strongSwan does not know ${name}`);
      if (packet[0] === RESPONSE) return [...(event ? streamed : [checked(name, decode(packet.subarray(1)))])];
    }
  }
  throw new Error(`strongSwan hung up on ${name}`);
}

function checked(name: string, answer: Message): Message {
  if (answer.success === 'no') throw new Error(`strongSwan refuses ${name}: ${answer.errmsg as string}`);
  return answer;
}
