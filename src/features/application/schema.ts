import {
  count,
  flag,
  integer,
  list,
  matching,
  objectName,
  optional,
  record,
  relativePath,
  rules,
  type Static,
  text,
} from '../../cim/fields.ts';
import { jobColumns, JobControl, jobSpec, jobStatus } from '../../cim/job.ts';
import { defineKind, type ResourceOf } from '../../cim/kind.ts';
import { MESSAGE_LENGTH } from '../../cim/outcome.ts';
import { selector } from '../../cim/selector.ts';
import { serviceAccountName } from '../../controller/deputation.ts';
import { poolPath } from '../storage-pool/schema.ts';

export const FORMAT_VERSION = 1;
/** A package travels in an Assignment, as base64. */
export const MOST_PACKED = 768 * 1024;
export const MOST_UNPACKED = 8 * 2 ** 20;
export const MOST_OBJECTS = 2000;
export const MOST_NAMED = 64;

const place = {
  pool: objectName('The StoragePool.'),
  packagePath: relativePath('The package, a `.tar.gz` file, relative to the pool.', { minLength: 1 }),
};

const secrets = (description: string): ReturnType<typeof record<{ passphraseSecretName: ReturnType<typeof text> }>> =>
  record(description, {
    passphraseSecretName: objectName(
      'A Secret whose key `passphrase` has at least 16 bytes. The service account must be able to get it.',
    ),
  });

const packageFacts = {
  digest: optional(text("The package's SHA-256.", 71)),
  objects: optional(count('The objects in it, its Secrets included.')),
};

const content = text('The package, in base64.', (4 * MOST_PACKED) / 3);

export const ExportOrder = record('A package to store.', {
  poolPath,
  packagePath: place.packagePath,
  request: text('The same for a job that is created again.', 64),
  content: optional(content),
  problem: optional(text('In place of `content`: why there is none.', MESSAGE_LENGTH)),
  ...JobControl.properties,
});
export type ExportOrder = Static<typeof ExportOrder>;

export const ImportOrder = record('A package to read.', {
  poolPath,
  packagePath: place.packagePath,
  ...JobControl.properties,
});
export type ImportOrder = Static<typeof ImportOrder>;

export const ApplicationExport = defineKind({
  kind: 'ApplicationExport',
  plural: 'applicationexports',
  scope: 'Namespaced',
  cimClass: 'CIM_ConcreteJob',
  job: true,
  destination: () => 'packagePath',
  description:
    "A job that writes a labelled set of this namespace's objects, or all of them, to a package in a pool. Deleting it keeps the package.",
  columns: jobColumns({ name: 'Package', jsonPath: '.spec.packagePath' }),
  spec: jobSpec('What to export, and where to.', {
    serviceAccountName: serviceAccountName('Only what it may list is exported.'),
    ...place,
    selector: optional(selector("The labels of the application's objects. The whole namespace when left out.")),
    kinds: optional(
      list(
        'Only these, each of which the account must be able to list. Every kind that it may list when left out.',
        text(
          'A kind, with its group unless that is the core group: `Service`, `Deployment.apps`.',
          317,
          rules(
            matching('^[A-Z][A-Za-z0-9]*([.][-a-z0-9.]+)?$', 'must be a kind and its group, such as Deployment.apps'),
          ),
        ),
        MOST_NAMED,
        { minItems: 1 },
      ),
    ),
    description: optional(text('For `cim-operator inspect` to show.', 1024)),
    overwriteOnImport: flag('Mark the package so that an import replaces objects that exist.', { default: false }),
    withUsers: flag('Add the service accounts that are selected or used, their RoleBindings, and the Roles of those.', {
      default: false,
    }),
    secrets: optional(secrets('Add the selected Secrets, encrypted.')),
    proxy: flag('Export only what a client elsewhere needs to reach the application.', { default: false }),
    formatVersion: integer("The version of the package's format.", 1, FORMAT_VERSION, { default: 1 }),
  }),
  status: jobStatus({
    ...packageFacts,
    forbiddenKinds: optional(
      list('Kinds that were left out because the account may not list them.', text('A kind.', 317), MOST_NAMED),
    ),
  }),
});
export type ApplicationExport = ResourceOf<typeof ApplicationExport>;

export const ApplicationImport = defineKind({
  kind: 'ApplicationImport',
  plural: 'applicationimports',
  scope: 'Namespaced',
  cimClass: 'CIM_ConcreteJob',
  job: true,
  description: "A job that makes a package's objects in this namespace. Deleting it keeps them.",
  columns: jobColumns({ name: 'Package', jsonPath: '.spec.packagePath' }),
  spec: jobSpec(
    'What to import.',
    {
      serviceAccountName: serviceAccountName(
        'It must be able to get and create the objects, and to update those that are replaced.',
      ),
      export: optional(objectName('An ApplicationExport in this namespace, which is waited for.')),
      pool: optional(objectName('In place of `export`: the StoragePool.')),
      packagePath: optional(place.packagePath),
      overwrite: optional(flag('Whether to replace objects that exist and differ. As the package says when left out.')),
      secrets: optional(secrets("Import the package's Secrets too.")),
    },
    {
      rule: 'has(self.export) ? !has(self.pool) && !has(self.packagePath) : has(self.pool) && has(self.packagePath)',
      message: 'give either export, or both pool and packagePath',
    },
  ),
  status: jobStatus({
    ...packageFacts,
    created: optional(count('The objects that it made.')),
    replaced: optional(count('The objects that it overwrote.')),
    unchanged: optional(
      count('The objects that were there as the package has them, or that this job had put there before.'),
    ),
  }),
});
export type ApplicationImport = ResourceOf<typeof ApplicationImport>;
