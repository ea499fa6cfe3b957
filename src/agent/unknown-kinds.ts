import { answerTo, Assignment } from '../cim/assignment.ts';
import { done, stalled } from '../cim/outcome.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import type { LoopContext } from './apply-loop.ts';

/** Answers Assignments for kinds that this agent has no driver for, as a newer controller may send. */
export function unknownKinds({ client, cache, log }: LoopContext, known: Set<string>): WorkQueue {
  const refuse = async (name: string): Promise<void> => {
    const assignment = cache.get(name);
    if (!assignment || answerTo(assignment)) return;
    const { owner, nodeName, release } = assignment.spec;
    const refusal = stalled('NotSupported', `The agent on node ${nodeName} does not know ${owner.kind}. Upgrade it.`);
    // Work that a newer agent once reported on is not ours to call undone.
    const report = assignment.status?.report;
    const outcome = release && report === undefined ? done('Nothing was ever applied.') : refusal;
    const status = { observedGeneration: assignment.metadata.generation, outcome, report };
    cache.wrote(await client.replace(Assignment, assignment, 'status', status));
  };
  const queue = new WorkQueue({
    workers: 2,
    work: (names) => names.map(refuse),
    onError: (name, error) => log.error({ name }, String(error)),
  });
  cache.onChange((_, after) => {
    if (after && !known.has(after.spec.owner.kind)) queue.add(after.metadata.name);
  });
  return queue;
}
