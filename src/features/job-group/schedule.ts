import { Cron } from 'croner';
import type { Fault } from '../../cim/fault.ts';
import { messageOf } from '../../cim/outcome.ts';
import { timestamp } from '../../kube/objects.ts';
import type { GroupStatus, Schedule } from './schema.ts';

/** Well over what a failover takes. */
const ON_TIME_MS = 120_000;
const MOST_COUNTED = 100;

type Calendar = Pick<GroupStatus, 'nextRunTime' | 'scheduledBy' | 'missedRuns'>;

const cronOf = ({ cron, timeZone }: Schedule): Cron =>
  new Cron(cron, { timezone: timeZone, mode: '5-part', fixedTimeRule: 'no-wildcard' });

export function faultsIn(schedule: Schedule, now: Date): Fault[] {
  const fault = (field: string, message: string): Fault[] => [{ path: ['spec', 'schedule', field], message }];
  try {
    new Intl.DateTimeFormat('en', { timeZone: schedule.timeZone }).format(now);
  } catch {
    return fault('timeZone', 'is not a known time zone: give an IANA name, such as Europe/Oslo');
  }
  try {
    return cronOf(schedule).nextRun(now) ? [] : fault('cron', 'names no day that will come: correct it');
  } catch (error) {
    return fault('cron', `must be a cron pattern: ${messageOf(error).replace('CronPattern: ', '')}`);
  }
}

/**
 * The time whose run is to begin now, if any, and the calendar to store together with that run.
 * @param since From when a schedule counts that the calendar does not know yet.
 * @param free Whether a run can begin.
 */
export function consult(
  schedule: Schedule,
  last: Calendar,
  { now, since, free }: { now: Date; since: Date; free: boolean },
): { due?: Date; calendar: Calendar } {
  const cron = cronOf(schedule);
  const scheduledBy = `${schedule.cron} ${schedule.timeZone}`;
  const { missedRuns = 0 } = last;
  const first = last.scheduledBy === scheduledBy && last.nextRunTime ? new Date(last.nextRunTime) : cron.nextRun(since);
  const calendar = (next: Date | null, missed: number): Calendar => ({
    scheduledBy,
    nextRunTime: next ? timestamp(next) : undefined,
    missedRuns: missedRuns + missed,
  });
  if (!first || first > now || !free) return { calendar: calendar(first, 0) };
  let [latest, passed] = [first, 1];
  let next = cron.nextRun(first);
  for (; next && next <= now && passed < MOST_COUNTED; next = cron.nextRun(next)) [latest, passed] = [next, passed + 1];
  if (next && next <= now) {
    next = cron.nextRun(now);
    latest = cron.previousRuns(1, next ?? now)[0] ?? latest;
  }
  const dropped = schedule.missedRuns === 'Skip' && now.getTime() - latest.getTime() > ON_TIME_MS;
  return dropped ? { calendar: calendar(next, passed) } : { due: latest, calendar: calendar(next, passed - 1) };
}
