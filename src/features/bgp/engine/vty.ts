import { once } from 'node:events';
import { connect } from 'node:net';
import { addAbortSignal } from 'node:stream';

const DEADLINE_MS = 120_000;
const END = Buffer.alloc(3);

export class Refusal extends Error {}

export type Say = (command: string) => Promise<string>;

/** Changes that were gathered are committed on the way to some later command, whose code does not tell if that failed. */
export function refusalOf(command: string, code: number | undefined, text: string): Refusal | undefined {
  const said = text.trim().slice(0, 500).replace(/\s+/g, ' ');
  if (code === 0)
    return said.startsWith('% Configuration failed') ? new Refusal(`FRR refuses a change: ${said}`) : undefined;
  const [plain] = command.split(/(?<= password) /);
  return new Refusal(`FRR refuses "${plain}"${plain === command ? `: ${said}` : ''}`);
}

/**
 * Talks to one of FRR's daemons as vtysh does, but with each command's own result, and no password in a file or an
 * argument. A command ends with a zero, and an answer with three and a code.
 */
export async function converse<T>(path: string, talk: (say: Say) => Promise<T>): Promise<T> {
  const socket = addAbortSignal(AbortSignal.timeout(DEADLINE_MS), connect(path));
  try {
    await once(socket, 'connect');
    const chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
    const say: Say = async (command) => {
      socket.write(`${command}\0`);
      let answer = Buffer.alloc(0);
      while (!answer.subarray(-4, -1).equals(END)) {
        const { value } = await chunks.next();
        if (!value) throw new Error('FRR hung up');
        answer = Buffer.concat([answer, value]);
      }
      const text = answer.toString('utf8', 0, answer.length - 4);
      const refusal = refusalOf(command, answer.at(-1), text);
      if (refusal) throw refusal;
      return text;
    };
    await say('enable');
    return await talk(say);
  } finally {
    socket.destroy();
  }
}
