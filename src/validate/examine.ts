import type { Kind } from '../cim/kind.ts';
import { BatchJobGroup } from '../features/job-group/schema.ts';
import { examine as examineGroup } from '../features/job-group/templates.ts';
import type { Examination } from '../features/job-template.ts';
import { compile } from '../features/policy-rule/compile.ts';
import { PolicyRule } from '../features/policy-rule/schema.ts';

/** What the controller would find in a spec that the API server takes: schedules, queries and jobs' templates. */
export function examine(kind: Kind, object: object, kinds: Kind[]): Examination {
  if (kind === BatchJobGroup) return examineGroup(object as BatchJobGroup);
  return kind === PolicyRule ? compile(object as PolicyRule, kinds) : { faults: [], specimens: [] };
}
