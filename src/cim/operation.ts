// `spec.operation`: something to do once for each id, and its echo in the status.
import type { TArray, TOptional, TString } from 'typebox';
import { list, optional, text } from './fields.ts';

export interface Echo<Shown> {
  operation?: Shown;
  pastOperations?: string[];
}

interface Answer {
  id: string;
  state: string;
}

export function pastOperations(most: number): TOptional<TArray<TString>> {
  return optional(list('The ids of the latest operations, none of which runs again.', text('An id.', 63), most));
}

export function isPast(status: Echo<unknown> | undefined, id: string): boolean {
  return status?.pastOperations?.includes(id) ?? false;
}

/** The latest ids, with one more. */
export function remembering(status: Echo<unknown> | undefined, id: string, most: number): string[] {
  return [...new Set(status?.pastOperations).add(id)].slice(-most);
}

/**
 * The echo, given how the operation in the spec stands. One that has ended stays as it was shown, and one that is
 * withdrawn before it ends leaves no trace.
 */
export function echoOf<Shown extends Answer>(
  status: Echo<Shown> | undefined,
  now: Shown | undefined,
  most: number,
): Echo<Shown> {
  const ended = status?.operation?.state === 'Running' ? undefined : status?.operation;
  const kept = { pastOperations: status?.pastOperations };
  if (!now || now.id === ended?.id) return { operation: ended, ...kept };
  return {
    operation: now,
    ...(now.state === 'Running' ? kept : { pastOperations: remembering(status, now.id, most) }),
  };
}
