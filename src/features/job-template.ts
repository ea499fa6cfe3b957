import type { Fault, Path } from '../cim/fault.ts';
import { choice, opaque } from '../cim/fields.ts';
import type { JobControl } from '../cim/job.ts';
import type { Kind, Resource } from '../cim/kind.ts';
import { ApplicationExport, ApplicationImport } from './application/schema.ts';
import { TapeArchiveJob } from './tape/archive/schema.ts';
import { TapeCopyJob } from './tape/copy/schema.ts';
import { VirtualSystemExport, VirtualSystemImport } from './virtual-system/schema.ts';

export type AnyJob = Resource<JobControl>;

export const JOB_KINDS: Kind<AnyJob>[] = [
  VirtualSystemExport,
  VirtualSystemImport,
  TapeCopyJob,
  TapeArchiveJob,
  ApplicationExport,
  ApplicationImport,
];

export function jobKind(name: string): Kind<AnyJob> {
  const kind = JOB_KINDS.find((one) => one.kind === name);
  if (!kind) throw new Error(`${name} is not a kind of job in this release. Upgrade cim-operator`);
  return kind;
}

export const jobKindName = choice(
  'The kind of job.',
  JOB_KINDS.map(({ kind }) => kind),
);

export const template = {
  kind: jobKindName,
  spec: opaque('Its spec. Any string in it may have placeholders; `$$(` stands for `$(`.'),
};

/** A job that a spec describes, with stand-ins for its placeholders. */
export interface Specimen {
  /** Of the template. */
  path: Path;
  kind: Kind;
  spec: unknown;
}

/** What only the kind's own code can tell of a spec that the API server takes. */
export interface Examination {
  faults: Fault[];
  specimens: Specimen[];
}

/** A time in UTC, fit for names and paths: `20260131-020000`. */
export function runId(at: Date): string {
  return at.toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
}

const PLACEHOLDER = /\$\$\(|\$\(([^()]*)\)/g;

const isDeeper = (value: unknown, levels: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (levels === 0 || Object.values(value).some((one) => isDeeper(one, levels - 1)));

/** The API server bounds nothing in a template. Call this before `fill`. */
export function excessIn(templates: unknown[], path: Path): Fault[] {
  const text = isDeeper(templates, 16) ? undefined : JSON.stringify(templates);
  const fits = text !== undefined && text.length <= 128 * 1024 && text.split('$(').length <= 513;
  return fits ? [] : [{ path, message: 'must be within 128 KiB, 512 placeholders and 16 levels: split it' }];
}

/** Replaces each `$(name)` in the strings of `value`. What is put in is not looked at again, and adds no member. */
export function fill<T>(value: T, valueOf: (name: string, path: Path) => string, path: Path = []): T {
  if (typeof value === 'string')
    return value.replace(PLACEHOLDER, (_, name?: string) => (name === undefined ? '$(' : valueOf(name, path))) as T;
  if (Array.isArray(value)) return value.map((one: unknown, i) => fill(one, valueOf, [...path, i])) as T;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, fill(one, valueOf, [...path, key])])) as T;
}
