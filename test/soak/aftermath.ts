import { expect } from 'vitest';
import { exportsOn, get, http, lab, sh } from '../e2e/harness.ts';
import { ROUTERS } from '../lab/topology.ts';
import { LETTERS, ROOT } from './ground.ts';

const ON_A_NODE = `
find /srv/cim -name '.cim-*' -o -name '*.partial' -o -name '*.qcow2' -o -name '.replica-*'
cd /var/lib/cim-operator; find jobs nfs/exports block/briefs block/records ! -type d; find . -name '*.partial'
cd /run/cim-operator; find jobs block -type s ! -name 'engine*' ! -name 'control*'; find jobs -type f
find /var/lib/libvirt -name 'cim-*'
pgrep -a 'qemu-(img|nbd|storage)|virsh'
grep " $(printf '%02x:%02x' $(stat -c '%Hd %Ld' ${ROOT})):" /proc/locks
ls -l /proc/[0-9]*/fd | grep -o '${ROOT}/.*'`;

const ON_A_ROUTER = `
ip route show table all proto 213; ip -M route show proto 213; grep -rl '"tunnel"' /run/cim-operator/mpls
for peer in $(ls /sys/class/net | grep lsr); do for way in ingress egress; do tc filter show dev $peer $way; done; done`;

const quietly = (host, script) => sh(host, `(set +e; ${script}; true) 2>/dev/null`);

/** With every resource of the soak deleted: no export, route, booking, lock, process, open file or temporary file. */
export async function nothingIsLeft() {
  for (const node of LETTERS.map((letter) => `node-${letter}`)) {
    await expect.poll(() => exportsOn(node)).toEqual([]);
    await expect.poll(() => quietly(node, ON_A_NODE), { message: node }).toBe('');
    const metrics = await http(node, 9770, '/metrics');
    expect(metrics.match(/^cim_swr_allocation_level_items\{resource="job.* [^0].*/gm)).toBeNull();
  }
  for (const { name } of ROUTERS) await expect.poll(() => quietly(name, ON_A_ROUTER), { message: name }).toBe('');
  const free = async () =>
    (await get('mplslinks')).items.flatMap(({ status }) => status.directions.flatMap((way) => way.availableBandwidth));
  await expect.poll(async () => new Set(await free())).toEqual(new Set([100000]));
  const owners = (await get('assignments')).items.map(({ spec }) => spec.owner.kind);
  expect(new Set(owners)).toEqual(new Set(['Chassis', 'MPLSLink', 'StoragePool', 'VirtualSystemHost']));
}

/**
 * By the API server's audit log, each write that it took from a controller came from the one that had last written the
 * Lease. The headers of one that was then withdrawn are logged too, as a failure.
 */
export async function oneControllerAtATime() {
  const writes = (await lab.log('hub', 'audit'))
    .split('\n')
    .filter((line) => line.endsWith('}'))
    .map((line) => JSON.parse(line))
    .filter(({ responseStatus }) => responseStatus.code < 300)
    .map(({ sourceIPs: [from], objectRef, requestURI, requestReceivedTimestamp: at }) => ({
      from,
      at,
      requestURI,
      lease: objectRef.resource === 'leases',
    }))
    .sort((a, b) => (a.at < b.at ? -1 : 1));
  let holder;
  const actors = new Set();
  for (const { from, lease, ...write } of writes) {
    if (lease) holder = from;
    else {
      expect(from, JSON.stringify(write)).toBe(holder);
      actors.add(from);
    }
  }
  expect(actors.size).toBe(2);
  return writes.filter(({ lease }) => !lease).length;
}
