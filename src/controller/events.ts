import type { Resource } from '../cim/kind.ts';
import { type Outcome, working } from '../cim/outcome.ts';
import { readyCondition } from '../cim/status.ts';
import { type Draft, type ResourceType, timestamp } from '../kube/objects.ts';
import type { Context } from './cluster.ts';
import type { Notice } from './planner.ts';

export const Event: ResourceType = { apiVersion: 'v1', kind: 'Event', plural: 'events' };
const UNDER_WAY = working('').reason;

/**
 * Records an Event when trouble starts, changes its cause, or ends. Work that simply succeeds gets none: its status
 * says so, and writes are scarce.
 */
export async function announce(
  context: Context,
  type: ResourceType,
  before: Resource,
  outcome: Outcome,
): Promise<void> {
  const { state, reason, message } = outcome;
  const last = readyCondition(before.status);
  const trouble = state === 'Waiting' || state === 'Stalled' || outcome.warning;
  const wasTrouble = last && before.status?.primaryStatus !== 'OK' && last.reason !== UNDER_WAY;
  if (last?.reason === reason || !(trouble || wasTrouble)) return;
  await notify(context, type, before, { type: trouble ? 'Warning' : 'Normal', reason, message });
}

/** @param serial Tells it from the resource's other Events. */
export function eventAbout(type: ResourceType, about: Resource, notice: Notice, serial: string): Draft {
  const { name, namespace, uid } = about.metadata;
  const now = timestamp(new Date());
  return {
    metadata: { name: `${uid}.${serial}`, namespace: namespace ?? 'default' },
    involvedObject: { apiVersion: type.apiVersion, kind: type.kind, name, namespace, uid },
    ...notice,
    source: { component: 'cim-operator' },
    firstTimestamp: now,
    lastTimestamp: now,
    count: 1,
  };
}

/** An Event that cannot be written is only logged. */
export async function notify(
  { client, log }: Context,
  type: ResourceType,
  about: Resource,
  notice: Notice,
): Promise<void> {
  const { name, namespace } = about.metadata;
  const { reason, message } = notice;
  log[notice.type === 'Warning' ? 'warn' : 'info']({ kind: type.kind, namespace, name, reason }, message);
  await client
    .create(Event, eventAbout(type, about, notice, Date.now().toString(16)))
    .catch((error: unknown) => log.info({ kind: type.kind, namespace, name }, `no Event written: ${String(error)}`));
}
