import { lab } from './harness.ts';

const apiVersion = 'cim-operator.io/v1alpha1';

export const tape = (name, spec) => ({ apiVersion, kind: 'Tape', metadata: { name }, spec });

/** An image of the same name, on node-a unless `node` says otherwise. */
export const image = (name, node = 'a', more = {}) =>
  tape(name, { image: { pool: `pool-${node}`, path: name }, ...more });
export const pathOf = (name, node = 'a') => lab.path('hosts', `node-${node}`, 'pool', name);

export function copyJob(name, sourceTape, targetTape, spec = {}) {
  return { apiVersion, kind: 'TapeCopyJob', metadata: { name }, spec: { sourceTape, targetTape, ...spec } };
}

export const selective = (...steps) => ({ copyType: 'SelectiveTapeCopy', steps });

export function archiveJob(name, tapeName, directory, spec = {}) {
  return {
    apiVersion,
    kind: 'TapeArchiveJob',
    metadata: { name },
    spec: { tape: tapeName, pool: 'pool-a', directory, ...spec },
  };
}
