import { choice, count, objectName, opaque, optional, record, text } from './fields.ts';
import { defineKind, type ResourceOf } from './kind.ts';
import { Outcome } from './outcome.ts';

export const Assignment = defineKind({
  kind: 'Assignment',
  plural: 'assignments',
  scope: 'Cluster',
  cimClass: 'CIM_SettingData',
  description:
    "What one node must do for one resource. The controller writes the spec and the node's agent the status. " +
    'It is internal: read it to debug, and do not build on it.',
  internal: true,
  selectableFields: ['.spec.nodeName'],
  columns: [
    { name: 'Node', jsonPath: '.spec.nodeName' },
    { name: 'Namespace', jsonPath: '.spec.owner.namespace' },
    { name: 'Owner', jsonPath: '.spec.owner.name' },
    { name: 'State', jsonPath: '.status.outcome.state' },
    { name: 'Age', jsonPath: '.metadata.creationTimestamp', type: 'date' },
  ],
  spec: record(
    'The work.',
    {
      nodeName: objectName('The node that does it.'),
      owner: record('The resource that asks for it.', {
        kind: text('Its kind.', 63),
        namespace: optional(text('Its namespace.', 63)),
        name: text('Its name.', 253),
        uid: text('Its uid.', 36, { pattern: '^[0-9a-f-]+$' }),
      }),
      order: opaque("What to do, in the terms of the owner's kind, with every reference resolved."),
      sealed: optional(
        record('Secret values that only this node can read.', {
          revision: text('Changes when the values or the key do. It is not derived from the values.', 128),
          jwe: text('The values, as a compact JWE.', 1_000_000),
        }),
      ),
      release: optional(choice('Undo the work: as the order says, or at once.', ['Graceful', 'Forced'])),
    },
    {
      rule: 'self.nodeName == oldSelf.nodeName && self.owner == oldSelf.owner',
      message: 'the node and the owner cannot be changed',
    },
  ),
  status: record('What the agent saw.', {
    observedGeneration: count('The generation of the spec that this speaks of.'),
    outcome: Outcome,
    report: optional(opaque("What the engine reports, in the terms of the owner's kind.")),
  }),
});
export type Assignment = ResourceOf<typeof Assignment>;
export type Owner = Assignment['spec']['owner'];

/** The agent's answer to the current spec, if it has given one. */
export function answerTo({ metadata, status }: Assignment): Outcome | undefined {
  return status?.observedGeneration === metadata.generation ? status?.outcome : undefined;
}
