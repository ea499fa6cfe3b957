import type { Resource } from './kind.ts';
import { readyCondition } from './status.ts';

/** The worst first. */
export const HEALTHS = ['Error', 'Lost', 'Degraded', 'Working', 'OK'] as const;

export interface Health {
  health: (typeof HEALTHS)[number];
  ready: boolean;
  reason: string;
  message: string;
}

/** How a resource of any kind stands. Trouble holds until a status speaks of the current spec, and success does not. */
export function healthOf({ metadata, status }: Resource): Health {
  const {
    reason = 'Unseen',
    message = 'The controller has yet to see it.',
    status: holds,
  } = readyCondition(status) ?? {};
  const ready = holds === 'True' && status?.observedGeneration === metadata.generation && !metadata.deletionTimestamp;
  const { primaryStatus, communicationStatus, jobState } = status ?? {};
  const said = { ready, reason, message };
  if (communicationStatus === 'LostCommunication') return { health: 'Lost', ...said };
  // It has no result, but someone meant that.
  if (jobState === 'Terminated' || jobState === 'Killed') return { health: 'Degraded', ...said };
  if (primaryStatus === 'Error' || primaryStatus === 'Degraded') return { health: primaryStatus, ...said };
  return { health: ready ? 'OK' : 'Working', ...said };
}

export const byHealth = (a: Health, b: Health): number => HEALTHS.indexOf(a.health) - HEALTHS.indexOf(b.health);
