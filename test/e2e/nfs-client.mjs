// An NFS client on libnfs that holds one file open and keeps writing to it. It answers each line of its input with
// its counts, and closes the file when the input ends.
import { createInterface } from 'node:readline';
import koffi from 'koffi';

const { url, anonymous = false, sync = true } = JSON.parse(process.argv[2]);
const libnfs = koffi.load('libnfs.so.13');
const call = (declaration, ...args) => libnfs.func(declaration)(...args);
const Url = koffi.struct({ server: 'str', path: 'str', file: 'str' });
const pwrite = libnfs.func('int nfs_pwrite(void *, void *, uint64_t, uint64_t, const void *)');
const fsync = libnfs.func('int nfs_fsync(void *, void *)');

const nfs = call('void *nfs_init_context()');
const state = { writes: 0, errors: [] };
const succeeded = (result) => {
  if (result < 0) state.errors.push(`${result} ${call('const char *nfs_get_error(void *)', nfs)}`);
  return result >= 0;
};

const { server, path, file } = koffi.decode(call('void *nfs_parse_url_full(void *, const char *)', nfs, url), Url);
const handle = [null];
let open = succeeded(call('int nfs_mount(void *, const char *, const char *)', nfs, server, path));
if (anonymous) call('void nfs_set_auth(void *, void *)', nfs, call('void *libnfs_authnone_create()'));
open &&= succeeded(call('int nfs_create(void *, const char *, int, int, _Out_ void **)', nfs, file, 1, 0o644, handle));

function write() {
  const line = Buffer.from(`${String(state.writes).padStart(9, '0')}\n`);
  const offset = state.writes * line.length;
  if (succeeded(pwrite(nfs, handle[0], offset, line.length, line)) && (!sync || succeeded(fsync(nfs, handle[0])))) {
    state.writes++;
  }
}
if (open) write();
const writing = open && setInterval(write, 20);

for await (const _ of createInterface({ input: process.stdin })) console.log(JSON.stringify(state));
clearInterval(writing);
if (open) succeeded(call('int nfs_close(void *, void *)', nfs, handle[0]));
console.log(JSON.stringify(state));
