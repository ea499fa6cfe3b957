import type { TObject, TProperties } from 'typebox';
import type { KubeObject, ResourceType } from '../kube/objects.ts';
import { record, type Rule, type Static } from './fields.ts';
import { CommonStatus } from './status.ts';

export const GROUP = 'cim-operator.io';
export const VERSION = 'v1alpha1';

export interface Resource<Spec = unknown, Status = CommonStatus> extends KubeObject {
  spec: Spec;
  status?: Status;
}

export interface Column {
  name: string;
  jsonPath: string;
  type?: 'string' | 'integer' | 'date';
  /** 1 shows the column only with `-o wide`. */
  priority?: 1;
}

interface Definition {
  kind: string;
  plural: string;
  scope: 'Namespaced' | 'Cluster';
  cimClass: string;
  description: string;
  columns: Column[];
  /** Rules that see the whole object, status included. */
  rules?: Rule[];
  selectableFields?: string[];
  /** It runs once. When it has ended its status stays as it is, and its node is done with it. */
  job?: boolean;
  /** For a job: the field that names what it makes, which no other job can make again. */
  destination?(spec: Record<string, unknown>): string | undefined;
  /** Kept out of `kubectl get cim`. */
  internal?: boolean;
}

/** A kind, stated once. Its type, CRD, validator and reference page all come from this. */
export interface Kind<R extends KubeObject = KubeObject> extends Definition, ResourceType<R> {
  spec: TObject;
  status: TObject;
}

export type ResourceOf<K extends Kind> = NonNullable<K['object']>;

export function defineKind<Spec extends TObject, Status extends TObject>(
  definition: Definition & { spec: Spec; status: Status },
): Kind<Resource<Static<Spec>, Static<Status>>> {
  return { ...definition, apiVersion: `${GROUP}/${VERSION}` };
}

/** The common status, with a kind's own members. */
export function statusWith<P extends TProperties>(members: P): TObject<typeof CommonStatus.properties & P> {
  return record('What was last seen.', { ...CommonStatus.properties, ...members });
}

/** A rule of the whole object: `field` may be corrected until the status has a `path`. */
export function fixedOnceServed(kind: string, noun: string, field: string): Rule {
  const [now, old] = [`self.spec.${field}`, `oldSelf.spec.${field}`];
  return {
    rule: `!has(oldSelf.status) || !has(oldSelf.status.path) || (has(${now}) ? has(${old}) && ${now} == ${old} : !has(${old}))`,
    message: `cannot be changed once the ${noun} has been served: create a new ${kind} instead`,
    fieldPath: `.spec.${field}`,
  };
}

/** A rule of the whole object, for a kind whose name goes into labels. */
export const shortName: Rule = {
  rule: '!has(self.metadata.name) || size(self.metadata.name) <= 63',
  message: 'the name must have at most 63 characters',
};

const ready = '.status.conditions[?(@.type=="Ready")]';

/** A kind's own columns, between those that every kind has. */
export function columnsWith(...own: Column[]): Column[] {
  return [
    { name: 'Ready', jsonPath: `${ready}.status` },
    ...own,
    { name: 'Age', jsonPath: '.metadata.creationTimestamp', type: 'date' },
    { name: 'Reason', jsonPath: `${ready}.reason`, priority: 1 },
    { name: 'Message', jsonPath: `${ready}.message`, priority: 1 },
  ];
}
