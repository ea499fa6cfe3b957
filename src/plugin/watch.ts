import { pino } from 'pino';
import { healthOf } from '../cim/health.ts';
import { isFinal, type JobReport } from '../cim/job.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { messageOf } from '../cim/outcome.ts';
import { formatBytes, formatSeconds } from '../cim/units.ts';
import { keyOf } from '../kube/objects.ts';
import { hasCode } from '../kube/transport.ts';
import { WatchCache } from '../kube/watch-cache.ts';
import { type Access, FORBIDDEN, KINDS, titleOf } from './access.ts';
import { fitted, painted, plain } from './terminal.ts';

interface Followed {
  kind: Kind<Resource>;
  resource: Resource;
  /** Its exit code, once it has one. */
  code?: number;
  deleted?: boolean;
  /** Whether the API server has been lost. */
  stale?: () => boolean;
  /** The last line for a pipe. */
  printed?: string;
}

const BAR = 20;

class Refusal extends Error {}

function codeOf({ kind, resource, deleted }: Followed): number | undefined {
  const { jobState, observedGeneration } = resource.status ?? {};
  if (kind.job && isFinal(jobState)) return jobState === 'Completed' ? 0 : jobState === 'Exception' ? 1 : 2;
  if (deleted) return 2;
  if (kind.job || observedGeneration !== resource.metadata.generation) return undefined;
  // A scheduled group is Ready whatever its run is doing.
  if (jobState === 'Terminated' || jobState === 'Killed') return 2;
  if (jobState === 'Exception') return 1;
  return healthOf(resource).ready && jobState !== 'Running' && jobState !== 'Suspended' ? 0 : undefined;
}

function wordsFor({ resource, deleted, code, stale }: Followed): { state: string; percent: number; detail: string } {
  const { jobState = 'New', percentComplete = 0 } = resource.status ?? {};
  const { bytesPerSecond, timeLeft } = (resource.status ?? {}) as JobReport;
  const pace =
    code === undefined ? [bytesPerSecond && `${formatBytes(bytesPerSecond)}/s`, timeLeft && `${timeLeft} left`] : [];
  const detail = plain(
    [stale?.() && '(no news from the API server)', ...pace, healthOf(resource).message].filter(Boolean).join('  '),
  );
  return { state: deleted && !isFinal(jobState) ? 'Deleted' : jobState, percent: percentComplete, detail };
}

function printChanges(all: Followed[]): void {
  for (const one of all) {
    const { state, percent, detail } = wordsFor(one);
    const gist = `${state} ${percent} ${healthOf(one.resource).message}`;
    if (gist !== one.printed) console.log(`${titleOf(one.resource)} ${state} ${percent}% ${detail}`);
    one.printed = gist;
  }
}

/** Draws over what it last drew. What has scrolled away cannot be drawn over, so only the end shows every line. */
function painter(): (all: Followed[]) => void {
  let drawn = 0;
  return (all) => {
    const width = Math.max(...all.map(({ resource }) => titleOf(resource).length));
    const busy = all.filter(({ code }) => code === undefined);
    const room = Math.max(1, (process.stdout.rows || 24) - 1);
    const lines = (busy.length > 0 && all.length > room ? busy.slice(0, room) : all).map((one) => {
      const { state, percent, detail } = wordsFor(one);
      const bar = '█'.repeat(Math.floor((BAR * percent) / 100)).padEnd(BAR, '░');
      const rest = ` ${`${percent}`.padStart(3)}%  ${titleOf(one.resource).padEnd(width)}  ${state.padEnd(9)}  ${detail}`;
      return painted(healthOf(one.resource).health, bar) + fitted(rest, BAR);
    });
    process.stdout.write(`${drawn > 0 ? `\x1b[${drawn}F` : ''}\x1b[J${lines.join('\n')}\n`);
    drawn = lines.length;
  };
}

async function unfinishedJobs(access: Access): Promise<Followed[]> {
  const { namespace } = access;
  const lists = KINDS.filter(({ job }) => job).map(async (kind) => {
    const jobs = await access.list(kind, { namespace });
    if (jobs === FORBIDDEN) throw new Error(`You may not list ${kind.plural} in namespace ${namespace}. Name a job.`);
    return jobs.filter(({ status }) => !isFinal(status?.jobState)).map((resource) => ({ kind, resource }));
  });
  return (await Promise.all(lists)).flat();
}

/** Returns the exit code: a failure counts before a job that was ended. */
export async function watch(access: Access, names: string[], timeoutSeconds?: number): Promise<number> {
  const all: Followed[] = await (names.length > 0
    ? Promise.all(names.map((name) => access.find(name)))
    : unfinishedJobs(access));
  if (all.length === 0) console.log(`No job is under way in namespace ${access.namespace}.`);
  if (all.length === 0) return 0;
  const show = process.stdout.isTTY ? painter() : printChanges;
  const over = new AbortController();
  const look = (): void => {
    for (const one of all) one.code ??= codeOf(one);
    if (!over.signal.aborted) show(all);
    if (all.every(({ code }) => code !== undefined)) over.abort();
  };
  const follow = async (kind: Kind<Resource>): Promise<void> => {
    const own = all.filter((one) => one.kind === kind);
    const { namespace, name } = own[0]?.resource.metadata ?? {};
    const selection = { namespace, fieldSelector: own.length === 1 ? `metadata.name=${name}` : undefined };
    const onRestart = (_: string, cause: string, error: unknown): void => {
      if (hasCode(error, 401, 403)) over.abort(new Refusal(`You may not watch ${kind.plural}: ${error.message}`));
      else if (cause !== 'expired' && !process.stdout.isTTY) console.error(plain(`Trying again: ${messageOf(error)}`));
      for (const one of own) one.stale = cause === 'expired' ? undefined : () => !cache.healthy;
      look();
    };
    const options = { log: pino({ enabled: false }), selection, onRestart };
    const cache: WatchCache<Resource> = new WatchCache(access.client.with({ signal: over.signal }), kind, options);
    const update = (): void => {
      for (const one of own.filter(({ code }) => code === undefined)) {
        const now = cache.get(keyOf(one.resource.metadata));
        if (now?.metadata.uid === one.resource.metadata.uid) one.resource = now;
        else one.deleted = true;
      }
      look();
    };
    void cache.filled.then(() => (cache.onChange(update), update()));
    await cache.run(over.signal);
  };
  look();
  if (timeoutSeconds) setTimeout(() => over.abort(), 1000 * timeoutSeconds).unref();
  await Promise.all([...new Set(all.filter(({ code }) => code === undefined).map(({ kind }) => kind))].map(follow));
  if (over.signal.reason instanceof Refusal) throw over.signal.reason;
  const codes = all.map(({ code }) => code);
  if (codes.includes(undefined))
    throw new Error(`Gave up after ${formatSeconds(timeoutSeconds ?? 0)}. The work goes on.`);
  return codes.includes(1) ? 1 : codes.includes(2) ? 2 : 0;
}
