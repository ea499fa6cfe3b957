// With `serve`, it answers each datagram with who sent it and where to, and counts the senders. Each line of input is
// a question, `FROM PORT TO`, or empty for those counts.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

const { serve = [] } = JSON.parse(process.argv[2]);
const senders = {};

async function bound(address, port) {
  const socket = createSocket(address.includes(':') ? 'udp6' : 'udp4');
  await once(socket.bind(port, address), 'listening');
  return socket;
}

for (const address of serve) {
  const socket = await bound(address, 7000);
  socket.on('message', (_, from) => {
    senders[from.address] = (senders[from.address] ?? 0) + 1;
    socket.send(`${from.address} ${address}`, from.port, from.address);
  });
}

async function ask(from, port, to) {
  const socket = await bound(from, Number(port));
  socket.send('?', 7000, to, () => {});
  const [answer] = await once(socket, 'message', { signal: AbortSignal.timeout(1000) }).catch(() => []);
  socket.close();
  return answer?.toString() ?? null;
}

for await (const line of createInterface({ input: process.stdin }))
  console.log(JSON.stringify(line ? await ask(...line.split(' ')) : senders));
process.exit();
