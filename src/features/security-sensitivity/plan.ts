import { degraded, done, type Outcome } from '../../cim/outcome.ts';
import { hasExpired, SecuritySensitivity } from '../../cim/sensitivity.ts';
import { deskPlanner, type Planner } from '../../controller/planner.ts';

function outcomeOf({ spec }: SecuritySensitivity, expired: boolean, all: SecuritySensitivity[]): Outcome {
  if (expired)
    return degraded(
      'LabelExpired',
      'The label has expired: it clears no namespace, and its elements keep it. Review them, and change labelExpiration.',
    );
  const [odd] = all
    .filter((other) => (other.spec.securityLevel === spec.securityLevel) !== (other.spec.rank === spec.rank))
    .map(({ metadata }) => metadata.name)
    .sort();
  return odd
    ? degraded(
        'InvalidParameter',
        `This label and ${odd} give one level two ranks, or two levels one rank. The ranks decide. Make them agree.`,
      )
    : done('The label is in force.');
}

/** The rules are in `controller/grants.ts`. Writing the status at the expiry is what has every plan run again. */
export const planner: Planner<SecuritySensitivity> = deskPlanner(SecuritySensitivity, (term) => ({
  judge(label, _, cluster) {
    const [now, { labelExpiration }] = [Date.now(), label.spec];
    const expired = hasExpired(label, now);
    if (labelExpiration && !expired)
      term.wake(SecuritySensitivity, label.metadata.name, Date.parse(labelExpiration) - now);
    const outcome = outcomeOf(label, expired, cluster.list(SecuritySensitivity));
    return { outcome, status: { expired } };
  },
}));
