// BIRD, as a BGP speaker that shares no code with FRR.
import { writeFile } from 'node:fs/promises';
import type { Lab } from './lab.ts';
import type { LabHost } from './topology.ts';

/** The lab's router, in AS 64501. Any node may call it as AS 64500. */
export const ROUTER = `
protocol static {
  ipv4;
  route 198.51.100.0/25 blackhole;
  route 198.51.100.128/25 blackhole;
  route 10.66.0.0/16 blackhole;
}
protocol bgp {
  local as 64501;
  neighbor range 192.0.2.0/24 as 64500;
  ipv4 { import all; export where source = RTS_STATIC; };
}`;

/** Starts it, or gives the one that runs a new configuration. It puts nothing in its host's routing table. */
export async function startSpeaker(lab: Lab, { name, address }: LabHost, config: string): Promise<void> {
  await writeFile(lab.path('hosts', name, 'run/bird.conf'), `router id ${address};\nprotocol device {}\n${config}\n`);
  const start = 'mkdir -p /run/bird; bird -c /run/bird.conf </dev/null >/dev/null';
  const script = `bird -p -c /run/bird.conf && if [ -S /run/bird/bird.ctl ]; then birdc configure; else ${start} 2>&1; fi`;
  await lab.exec(name, ['sh', '-c', script]);
}
