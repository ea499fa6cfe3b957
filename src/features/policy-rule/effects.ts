import { GROUP, type Kind, type Resource } from '../../cim/kind.ts';
import { Trouble, waiting, working } from '../../cim/outcome.ts';
import { Event, eventAbout } from '../../controller/events.ts';
import type { Errand } from '../../controller/planner.ts';
import { alreadyExists } from '../../kube/transport.ts';
import { jobKind } from '../job-template.ts';
import type { Effect } from './firing.ts';
import { PolicyRule } from './schema.ts';

const RULE_LABEL = `${GROUP}/policy-rule`;

type Operable = Resource<
  { operation?: { id: string } },
  { operation?: { id: string; state: string }; pastOperations?: string[] }
>;

function unlessMade(error: unknown): void {
  if (!alreadyExists(error)) throw error;
}

async function request(
  rule: PolicyRule,
  { requestOperation: asked, serial }: Effect,
  errand: Errand,
  kinds: Kind[],
): Promise<void> {
  const kind = kinds.find((one) => one.kind === asked?.kind) as Kind<Operable> | undefined;
  if (!asked || !kind) return;
  const account = errand.account();
  await account.requireLists([kind]);
  const target = errand.cluster.get(kind, asked.name, account.namespace);
  if (!target)
    throw new Trouble(
      waiting('InvalidParameter', `${kind.kind} ${asked.name} does not exist. Create it, or correct the name.`),
    );
  const [id, last] = [`rule-${rule.metadata.uid.slice(0, 8)}-${serial}`, target.spec.operation?.id];
  const { operation: echo, pastOperations = [] } = target.status ?? {};
  if (last === id || pastOperations.includes(id)) return;
  if (last !== undefined && (echo?.id !== last || echo.state === 'Running'))
    throw new Trouble(working(`Waiting for ${kind.kind} ${asked.name} to end its last operation.`));
  await account.merge(kind, target, { spec: { operation: { id, type: asked.type, overwrite: null } } });
}

/** It may have been done already, by a leader that did not live to say so. */
export async function perform(rule: PolicyRule, effect: Effect, errand: Errand, kinds: Kind[]): Promise<void> {
  const { event, createJob, serial } = effect;
  const { name } = rule.metadata;
  if (event) {
    const notice = { ...event, message: event.message.slice(0, 4096) };
    await errand
      .account()
      .create(Event, eventAbout(PolicyRule, rule, notice, serial))
      .catch(unlessMade);
  } else if (createJob) {
    const metadata = { name: `${name}-${serial}`, labels: { [RULE_LABEL]: name } };
    await errand.account().create(jobKind(createJob.kind), { metadata, spec: createJob.spec }).catch(unlessMade);
  } else await request(rule, effect, errand, kinds);
}
