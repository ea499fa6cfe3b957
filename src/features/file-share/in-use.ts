import { type Outcome, stalled, working } from '../../cim/outcome.ts';
import type { ShareOrder, ShareReport } from './schema.ts';

export type Wait = NonNullable<ShareReport['wait']>;

/** NFS and HTTP have no sessions to count, so a share is in use until it has had no request for this long. */
export const QUIET_MS = 10_000;

/** Tells use from the changes in each export's request counter. */
export class Usage {
  private readonly samples = new Map<string, { requests: number; changedAt: number }>();

  /** A first sample that is not zero may be fresh, so it counts as use. */
  note(id: string, requests: number, now: number): void {
    if (this.samples.get(id)?.requests !== requests)
      this.samples.set(id, { requests, changedAt: requests > 0 ? now : -Infinity });
  }

  inUse(id: string, now: number): boolean {
    return now - (this.samples.get(id)?.changedAt ?? -Infinity) < QUIET_MS;
  }

  forget(id: string): void {
    this.samples.delete(id);
  }
}

interface Situation {
  request: Wait['request'];
  inUse: boolean;
  /** The wait that was last reported, if any. */
  wait?: Wait;
  now: Date;
}

type Choice = Pick<ShareOrder, 'inUseOptions' | 'waitTime' | 'fileSharingProtocol'>;
type Held = { outcome: Outcome; wait?: Wait };

const WORDS = {
  Modify: { what: 'The change', reason: 'ShareInUseAndCannotBeModifiedFailed' },
  Release: { what: 'The release', reason: 'ShareInUseFailed' },
};

/** Why a request that would cut clients off must not run yet, or nothing if it may. */
export function holdBack(choice: Choice, situation: Situation): Held | undefined {
  if (!choice.inUseOptions) return undefined;
  if (choice.inUseOptions !== 'DoNotExecuteRequest') return waitFor(choice, situation);
  if (!situation.inUse) return undefined;
  const { what, reason } = WORDS[situation.request];
  const hasSessions = choice.fileSharingProtocol === 'CIFS' || choice.fileSharingProtocol === 'FTP';
  const until = hasSessions ? 'until no client is connected' : `until it has had no request for ${QUIET_MS / 1000} s`;
  return {
    outcome: stalled(
      reason,
      `The share is in use. ${what} is held back ${until}: stop its clients, or change inUseOptions.`,
    ),
  };
}

function waitFor(
  { inUseOptions, waitTime = 0 }: Choice,
  { request, inUse, wait: last, now }: Situation,
): Held | undefined {
  const { what } = WORDS[request];
  const begun = last?.request === request;
  const wait = begun ? last : { request, since: now.toISOString() };
  const untilQuiet = inUseOptions !== 'WaitForSpecifiedTimeThenExecuteRequestImmediately';
  if (!inUse && (untilQuiet || !begun)) return undefined;
  if (untilQuiet && waitTime === 0)
    return { outcome: working(`The share is in use. ${what} waits until it is quiet.`), wait };
  const waited = Math.max(0, now.getTime() - Date.parse(wait.since)) / 1000;
  if (waited >= waitTime) return undefined;
  const until = untilQuiet ? `until it is quiet, for at most ${waitTime} s` : `${waitTime} s`;
  return {
    outcome: working(`The share is in use. ${what} waits ${until}.`, 5 * Math.floor((20 * waited) / waitTime)),
    wait,
  };
}
