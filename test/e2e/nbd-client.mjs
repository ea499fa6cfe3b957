// Writes numbered blocks through libnbd, one at a time, until its input ends. It answers each line of input with its
// ledger. After an error it connects again and repeats the write, so the volume is always as after some write.
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import koffi from 'koffi';

const { uri, places, stride, after } = JSON.parse(process.argv[2]);
const library = koffi.load('libnbd.so.0');
const create = library.func('void *nbd_create()');
const close = library.func('void nbd_close(void *)');
const connect = library.func('int nbd_connect_uri(void *, const char *)');
const write = library.func('int nbd_pwrite(void *, const void *, size_t, uint64_t, uint32_t)');
const flush = library.func('int nbd_flush(void *, uint32_t)');

const ledger = { acknowledged: after, errors: 0 };
let stopping = false;
createInterface({ input: process.stdin })
  .on('line', () => console.log(JSON.stringify(ledger)))
  .on('close', () => (stopping = true));

let handle;
function writeNext() {
  const number = ledger.acknowledged + 1;
  const block = Buffer.alloc(4096, `${number}`.padStart(16));
  if (!handle && connect((handle = create()), uri) < 0) return false;
  if (write(handle, block, block.length, ((number * 7919) % places) * stride, 0) < 0) return false;
  ledger.acknowledged = number;
  return number % 16 !== 0 || flush(handle, 0) === 0;
}

for (let failing = false; !stopping || failing; await sleep(failing ? 50 : 4)) {
  failing = !writeNext();
  if (!failing) continue;
  ledger.errors++;
  close(handle);
  handle = undefined;
  if (stopping && ledger.errors > 2000) break;
}
console.log(JSON.stringify(ledger));
