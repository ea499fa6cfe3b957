import { BriefClient } from '../../agent/brief-client.ts';
import type { Host } from '../../agent/driver.ts';
import { oncePer } from '../../host/once-per.ts';
import type { DiskAnswer, DiskBrief, DiskFacts } from './contract.ts';

/** File systems and extents share one. */
export const diskEngineOf = oncePer((host: Host) =>
  BriefClient.open<DiskBrief, DiskAnswer, DiskFacts>(host, 'filesystem'),
);
