import { answerTo, Assignment } from '../cim/assignment.ts';
import { type Health, healthOf } from '../cim/health.ts';
import { isFinal } from '../cim/job.ts';
import type { Resource } from '../cim/kind.ts';
import { type Engine, ManagedNode } from '../cim/managed-node.ts';
import { assignmentName } from '../controller/assignments.ts';
import { features } from '../features/index.ts';
import { type Access, FORBIDDEN, KINDS, orNone, titleOf } from './access.ts';
import { componentOf, podsOf, troubleWith } from './installation.ts';
import { type Reference, trace } from './references.ts';
import { painted, plain } from './terminal.ts';

/** One link of the chain. It has no health where the user may not look. */
interface Step {
  title: string;
  health?: Health['health'];
  message: string;
  beneath?: Step[];
}

const UNSEEN = 'You may not read it. An administrator can follow the chain from here.';
const HEALTH_OF_STATE = { Done: 'OK', Working: 'Working', Waiting: 'Degraded', Stalled: 'Error' } as const;

const inTrouble = ({ health = 'OK' }: Step): boolean => health !== 'OK' && health !== 'Working';

function referenceStep({ type, name, found }: Reference): Step {
  const title = `${type.kind.toLowerCase()}/${name}`;
  if (found === FORBIDDEN) return { title, message: UNSEEN };
  if (!found)
    return { title, health: 'Error', message: `There is no ${type.kind} ${name}. Create it, or correct the name.` };
  return KINDS.some(({ kind }) => kind === type.kind)
    ? { title, ...healthOf(found as Resource) }
    : { title, health: 'OK', message: 'It exists.' };
}

function engineStep(name: string, nodeName: string, engines: Engine[]): Step {
  const off = { available: false, message: `It is not enabled on node ${nodeName}. Set the chart's ${name}.enabled.` };
  const { available, message = 'It answers.' } = engines.find((engine) => engine.name === name) ?? off;
  return { title: `engine/${name}`, health: available ? 'OK' : 'Error', message };
}

async function nodeStep(access: Access, resource: Resource, nodeName: string, engine?: string): Promise<Step> {
  const title = `node/${nodeName}`;
  const node = await access.get(ManagedNode, { name: nodeName });
  if (node === FORBIDDEN) return { title, message: UNSEEN };
  const pods = orNone(await podsOf(access, nodeName));
  const podSteps = (component?: string): Step[] =>
    pods
      .filter((pod) => componentOf(pod) === component)
      .map((pod) => ({
        title: `pod/${pod.metadata.name}`,
        health: troubleWith(pod) ? 'Error' : 'OK',
        message: troubleWith(pod) ?? 'It is ready.',
      }));
  const beneath = podSteps('agent');
  if (!node)
    return {
      title,
      health: 'Error',
      message: `No agent has reported from node ${nodeName}. Check that the Node exists, and that the chart's agent.nodeSelector and agent.tolerations admit it.`,
      beneath,
    };
  const health = healthOf(node);
  // What a silent agent last said is no news.
  if (health.health === 'Lost') return { title, ...health, beneath };
  const assignment = await access.get(Assignment, {
    name: assignmentName({ kind: resource.kind, uid: resource.metadata.uid }, nodeName),
  });
  if (assignment && assignment !== FORBIDDEN) {
    const { state = 'Working', message = 'The agent has yet to answer.' } = answerTo(assignment) ?? {};
    beneath.push({ title: 'agent', health: HEALTH_OF_STATE[state], message });
  }
  const engines = node.status?.engines ?? [];
  const own = resource.kind === ManagedNode.kind ? engines.filter(({ installed }) => installed !== false) : [];
  for (const name of engine ? [engine] : own.map((one) => one.name))
    beneath.push({ ...engineStep(name, nodeName, engines), beneath: podSteps(name) });
  return { title, ...health, beneath };
}

async function chain(access: Access, resource: Resource): Promise<Step> {
  const feature = features.find(({ kind }) => kind.kind === resource.kind);
  const top = { title: titleOf(resource), ...healthOf(resource) };
  if (!feature) return nodeStep(access, resource, resource.metadata.name);
  // How things stand now says nothing of how a job ended.
  if (feature.kind.job && isFinal(resource.status?.jobState)) return top;
  const engine = typeof feature.engine === 'function' ? feature.engine(resource as never) : feature.engine;
  const { references, nodes } = await trace(access, feature, resource);
  const blamed = (feature.blame?.(resource) ?? []).flatMap(({ kind, name }) =>
    KINDS.filter((type) => type.kind === kind).map(async (type): Promise<Reference> => {
      const namespace = type.scope === 'Namespaced' ? resource.metadata.namespace : undefined;
      return { type, name, found: await access.get(type, { name, namespace }) };
    }),
  );
  const others = [...references.filter(({ type }) => type !== ManagedNode), ...(await Promise.all(blamed))].map(
    referenceStep,
  );
  return {
    ...top,
    beneath: [...others, ...(await Promise.all(nodes.map((node) => nodeStep(access, resource, node, engine))))],
  };
}

/** The deepest trouble is the cause of that above it, and a node's comes before that of what is on it. */
function causeIn(step: Step): Step | undefined {
  const causes = (step.beneath ?? []).flatMap((one) => causeIn(one) ?? []);
  return causes.at(-1) ?? (inTrouble(step) ? step : undefined);
}

function* linesOf({ title, health, message, beneath = [] }: Step, lead = '', indent = ''): Generator<string> {
  yield `${lead}${plain(title)}  ${health ? painted(health) : 'Unknown'}  ${plain(message)}`;
  for (const [i, step] of beneath.entries()) {
    const last = i === beneath.length - 1;
    yield* linesOf(step, indent + (last ? '└─ ' : '├─ '), indent + (last ? '   ' : '│  '));
  }
}

function adviceOn(top: Step, { metadata, status }: Resource): string {
  const cause = causeIn(top);
  if (cause) return cause.message;
  if (status?.observedGeneration !== metadata.generation)
    return 'The controller has not seen this version. If that lasts, run `kubectl cim doctor`.';
  return top.health === 'OK' ? 'Nothing.' : `Wait, or follow it with \`kubectl cim watch ${top.title}\`.`;
}

export async function why(access: Access, name: string): Promise<void> {
  const { resource } = await access.find(name);
  const top = await chain(access, resource);
  console.log([...linesOf(top), '', `What to do: ${plain(adviceOn(top, resource))}`].join('\n'));
}
