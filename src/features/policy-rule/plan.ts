import { deskPlanner, type Planner } from '../../controller/planner.ts';
import type { Ruler } from './ruler.ts';
import { PolicyRule } from './schema.ts';

export const planner: Planner<PolicyRule> = {
  ...deskPlanner(PolicyRule),
  deputy(term) {
    // Most controllers, and all agents, never need CEL.
    let ruler: Promise<Ruler> | undefined;
    term.watch(PolicyRule, (key, rule) => {
      if (!rule) void ruler?.then((one) => one.forget(key));
    });
    return {
      async act(rule, errand) {
        ruler ??= import('./ruler.ts').then(({ Ruler }) => new Ruler(term.kinds));
        return (await ruler).pass(rule, errand);
      },
    };
  },
  gauges: [
    {
      name: 'cim_policy_rule_holds',
      help: "Whether all of a rule's conditions hold.",
      sample: ({ status }) => status?.ruleState && Number(status.ruleState !== 'Armed'),
    },
  ],
};
