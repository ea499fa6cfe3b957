import { connect } from 'node:net';

export const NFS = { program: 100003, version: 4 };
export const RPCBIND = { program: 100000, version: 2 };

/** Whether a local ONC RPC service answers procedure 0, which does nothing (RFC 5531). */
export function answersNullCall(port: number, { program, version }: typeof NFS, deadlineMs: number): Promise<boolean> {
  // Record mark, call id, CALL, RPC version, program, version, procedure, and an empty credential and verifier.
  const words = [0x80000028, 1, 0, 2, program, version, 0, 0, 0, 0, 0];
  const call = Buffer.alloc(4 * words.length);
  words.forEach((word, i) => call.writeUInt32BE(word, 4 * i));
  return new Promise((answer) => {
    const socket = connect({ host: '127.0.0.1', port, timeout: deadlineMs });
    socket
      .on('timeout', () => socket.destroy())
      .on('error', () => {})
      .on('close', () => answer(false));
    socket.once('data', (reply: Buffer) => {
      answer(reply.length >= 12 && reply.readUInt32BE(8) === 1);
      socket.end();
    });
    socket.write(call);
  });
}
