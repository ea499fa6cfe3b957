// What the tests of BGP, NAT and IPsec share.
import { expect } from 'vitest';
import { http, sh, startClient } from './harness.ts';

export const resource = (kind, name, spec) => ({
  apiVersion: 'cim-operator.io/v1alpha1',
  kind,
  metadata: { name },
  spec,
});
export const named = (name) => ({ namespace: 'default', name });

export const udp = (host, serve: string[] = [], prefix: string[] = []) =>
  startClient(host, `${import.meta.dirname}/udp-client.mjs`, { serve }, prefix);

export async function metric(host, port, series) {
  const line = (await http(host, port, '/metrics')).split('\n').find((one) => one.startsWith(`${series} `));
  return Number(line?.split(' ').at(-1));
}

/** All of a node's networking that we could have changed. */
export const networkOf = (host) =>
  sh(
    host,
    `nft -s list ruleset; ip nexthop; ip xfrm state; ip xfrm policy; ip -br link | cut -d' ' -f1
    for family in -4 -6; do ip $family rule; ip $family route show table all | grep -v 'local fe80\\|anycast fe80'; done`,
  );

/** How many of some pings are answered. */
export async function answered(host, to, count = 1, ...more) {
  const output = await sh(host, 'ping -qn -i 0.02 -W 1 "$@" || true', '-c', `${count}`, ...more, to);
  return Number(/(\d+) received/.exec(output)?.[1] ?? 0);
}

/** Pings steadily while `act` runs, and returns how many were lost. */
export async function lostDuring(host, to, act, interval = 0.02) {
  const log = `/run/ping-${Date.now()}`;
  const pinging = sh(host, `echo $$ >${log}.pid; exec ping -n -i ${interval} "$1" >${log}`, to).catch(() => {});
  const replies = async () =>
    [...(await sh(host, `cat ${log}`)).matchAll(/bytes from.*icmp_seq=(\d+)/g)].map(([, n]) => Number(n));
  await expect.poll(replies).not.toEqual([]);
  await act();
  const sofar = (await replies()).length;
  await expect.poll(async () => (await replies()).length).toBeGreaterThan(sofar + 3);
  await sh(host, `kill $(cat ${log}.pid)`);
  await pinging;
  const all = await replies();
  return Math.max(...all) - new Set(all).size;
}

/** The packets that cross an interface while `act` runs, one on each line. */
export async function captured(host, device, filter, act) {
  const log = `/run/capture-${Date.now()}`;
  const script = `echo $$ >${log}.pid; exec tcpdump -Z root -nlt --immediate-mode -i "$1" "$2" >${log} 2>${log}.err`;
  const capturing = sh(host, script, device, filter);
  await expect.poll(() => sh(host, `cat ${log}.err`)).toContain('listening');
  await act();
  await sh(host, `sleep 0.2; kill $(cat ${log}.pid)`);
  await capturing;
  return (await sh(host, `cat ${log}`)).split('\n').filter(Boolean);
}
