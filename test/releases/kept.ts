import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Assignment } from '../../src/cim/assignment.ts';
import type { Schema } from '../../src/cim/fields.ts';
import type { Crd } from '../../src/install/compatibility.ts';
import type { KubeObject } from '../../src/kube/objects.ts';
import type { Reading } from './estate.ts';
import type { Metrics } from './metrics.ts';

/** A release's JSON files, by name. Beside them are `examples/` and `nodes.tar.gz`. */
export interface Records {
  crds: Crd[];
  values: Schema;
  commands: Schema;
  metrics: Metrics;
  /** Ours, as the API server had them. */
  objects: KubeObject[];
  /** The Secrets, accounts and roles that those name, as they were applied. */
  supplies: KubeObject[];
  /** Those that the API server no longer had, such as a finished job's. */
  'past-assignments': Assignment[];
  readings: Reading[];
}

export class Release {
  readonly folder: string;
  readonly examples: string;
  readonly archive: string;

  constructor(readonly version: string) {
    this.folder = join(import.meta.dirname, version);
    this.examples = join(this.folder, 'examples');
    this.archive = join(this.folder, 'nodes.tar.gz');
  }

  read<Name extends keyof Records>(name: Name): Records[Name] {
    return JSON.parse(readFileSync(join(this.folder, `${name}.json`), 'utf8')) as Records[Name];
  }
}

export const RELEASES = readdirSync(import.meta.dirname, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => new Release(name));
