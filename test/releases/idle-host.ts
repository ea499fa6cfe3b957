import { join } from 'node:path';
import { pino } from 'pino';
import type { Host } from '../../src/agent/driver.ts';
import { JobSlots } from '../../src/agent/jobs/slots.ts';
import { Probation } from '../../src/agent/probation/probation.ts';
import { TransferServer } from '../../src/agent/transfer-server.ts';
import { generateKey, pairKey } from '../../src/cim/sealing.ts';
import { Pools } from '../../src/host/pools.ts';
import { Territory } from '../../src/host/territory.ts';
import { Instruments } from '../../src/metrics/instruments.ts';

/** A node for drivers to open their files on. It has nothing but `directory`: no pool, engine, NAT or MPLS. */
export function idleHost(directory: string, stop: AbortSignal): Host {
  const [log, instruments] = [pino({ level: 'silent' }), new Instruments()];
  return {
    nodeName: 'idle',
    address: '192.0.2.11',
    pools: new Pools([]),
    mountRoot: new Pools([]),
    stateDir: join(directory, 'state'),
    runDir: join(directory, 'run'),
    multipathDir: join(directory, 'multipath'),
    log,
    instruments,
    territory: new Territory(),
    jobSlots: new JobSlots(1, (resource) => instruments.allocations.of('', { resource }, 'items')),
    probation: new Probation(async () => true, stop),
    transfers: new TransferServer(0, log),
    pairKey: pairKey.bind(undefined, generateKey()),
  };
}
