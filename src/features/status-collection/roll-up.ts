import { byHealth, type Health } from '../../cim/health.ts';
import { degraded, done, type Outcome, stalled, waiting, working } from '../../cim/outcome.ts';
import { EXCERPT_LENGTH, type Member, NAMED_MEMBERS, type StatusCollection } from './schema.ts';

export interface Candidate extends Health {
  kind: string;
  name: string;
}

type Status = Omit<NonNullable<StatusCollection['status']>, 'observedGeneration'>;

/** Work under way is no trouble, and a silent node may well be serving. */
const COUNTS_AS = { Error: 'Error', Lost: 'Degraded', Degraded: 'Degraded', Working: 'OK', OK: 'OK' } as const;

const asMember = ({ kind, name, health, reason, message }: Candidate): Member => ({
  kind,
  name,
  primaryStatus: COUNTS_AS[health],
  reason,
  message: Array.from(message).slice(0, EXCERPT_LENGTH).join(''),
});

function outcomeOf(
  primary: Member['primaryStatus'],
  enough: boolean,
  { members, worstMembers }: Required<Pick<Status, 'members' | 'worstMembers'>>,
): Outcome {
  const tally = `${members.ready} of ${members.total} members are Ready.`;
  const [worst] = worstMembers;
  const message = worst ? `${tally} The worst is ${worst.kind} ${worst.name}: ${worst.message}` : tally;
  if (primary === 'Error')
    return stalled('SupportingEntityInError', worst ? message : `${tally} That is too few for its quorum.`);
  if (primary === 'Degraded') return (enough ? degraded : waiting)('Degraded', message);
  return enough ? done(message) : working(message, Math.floor((100 * members.ready) / members.total));
}

export function rollUp({ quorum }: StatusCollection['spec'], all: Candidate[]): { outcome: Outcome; status: Status } {
  const troubled = all
    .filter(({ health }) => COUNTS_AS[health] !== 'OK')
    .sort((a, b) => byHealth(a, b) || (`${a.kind} ${a.name}` < `${b.kind} ${b.name}` ? -1 : 1));
  const error = troubled.filter(({ health }) => health === 'Error').length;
  const members = {
    total: all.length,
    ready: all.filter(({ ready }) => ready).length,
    degraded: troubled.length - error,
    error,
  };
  if (all.length === 0) {
    const outcome = waiting('NoMembers', 'It selects nothing. Check spec.members, and the labels of the resources.');
    return { outcome, status: { collectionPrimaryStatus: 'Degraded', members } };
  }
  const worstMembers = troubled.slice(0, NAMED_MEMBERS).map(asMember);
  const standing = all.length - troubled.filter(({ ready }) => !ready).length;
  const failed = quorum === undefined ? error > 0 : standing < quorum;
  const primary = failed ? 'Error' : troubled.length > 0 ? 'Degraded' : 'OK';
  return {
    outcome: outcomeOf(primary, members.ready >= (quorum ?? all.length), { members, worstMembers }),
    status: { collectionPrimaryStatus: primary, members, worstMembers: troubled.length > 0 ? worstMembers : undefined },
  };
}
