import { degraded, done, type Outcome, stalled, working } from '../../../cim/outcome.ts';
import type { SyncState } from '../../../cim/replication.ts';
import { formatBytes } from '../../../cim/units.ts';
import { inProgress } from '../transitions.ts';
import type { SourceBrief } from './contract.ts';

/** What changes with every look, and need not outlast a restart. */
export interface Readings {
  bytesBehind?: number;
  spaceConsumed?: number;
  percent?: number;
}

const MEANING: Record<SyncState, string> = {
  Initialized: 'Nothing is being copied. A Resync starts it.',
  PrepareInProgress: 'Copying ahead of a Resync.',
  Prepared: 'A Resync has only the latest changes left to copy.',
  ResyncInProgress: 'Copying from the source.',
  Synchronized: 'The target follows the source.',
  FractureInProgress: 'Copying the last changes.',
  QuiesceInProgress: 'Copying the last changes.',
  Quiesced: 'The target stands still until Unquiesce.',
  Fractured: 'The target stands still until a Resync.',
  RestoreInProgress: 'Copying back to the source.',
  Idle: 'The snapshot is kept.',
  CopyInProgress: 'Copying from the source.',
  Frozen: 'The copy is whole.',
  Broken: 'Nothing is being copied.',
  Detached: 'The target stands alone.',
};

/** How a pair is whose link is up. */
export function describe(pair: { state: SyncState; brief: SourceBrief; readings: Readings }): Outcome {
  const { state, brief, readings } = pair;
  const { spaceLimit, warningThreshold } = brief;
  if (inProgress(state)) return working(MEANING[state], readings.percent);
  if (spaceLimit && warningThreshold > 0 && 100 * (readings.spaceConsumed ?? 0) >= spaceLimit * warningThreshold) {
    const message = `The snapshot has used ${warningThreshold}% of its ${formatBytes(spaceLimit)}, and is lost at the limit. Raise spaceLimit.`;
    return degraded('SpaceLimitWarning', message);
  }
  return done(MEANING[state]);
}

export function snapshotLost(why = 'Its engine was restarted.'): Outcome {
  return stalled('Failed', `The snapshot is lost. ${why} A Resync takes a new one.`);
}
