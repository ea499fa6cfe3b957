// Writes every file that is derived from the schemas. With --check, only says whether they are up to date.
import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { closed } from '../src/cim/validator.ts';
import { SECRET_FEATURES } from '../src/controller/secrets.ts';
import { features, kinds } from '../src/features/index.ts';
import { TRANSITIONS } from '../src/features/replica/transitions.ts';
import { ChartValues } from '../src/install/chart-values.ts';
import { crdOf } from '../src/install/crd.ts';
import { dashboards } from '../src/install/dashboards.ts';
import {
  accessObjects,
  accountListObjects,
  automationObjects,
  claimObjects,
  secretObjects,
} from '../src/install/rbac.ts';
import { referencePage, valuesPage } from '../src/install/reference.ts';
import { toYaml } from '../src/install/yaml.ts';
import { ROOT } from './bundle.ts';

const CHART = 'charts/cim-operator';
const WHOLLY_GENERATED = ['crds', 'docs/reference', `${CHART}/templates/crds`, `${CHART}/dashboards`];
const NOTE = 'Written by `npm run generate`.';

const files = new Map<string, string>();
for (const kind of kinds) {
  const crd = crdOf(kind);
  files.set(`crds/${kind.plural}.yaml`, `# ${NOTE}\n${toYaml([crd])}`);
  // As templates they are upgraded, and these keep them, with every object, through an uninstall or a prune.
  crd.metadata.annotations['helm.sh/resource-policy'] = 'keep';
  crd.metadata.annotations['argocd.argoproj.io/sync-options'] = 'Prune=false,Delete=false';
  files.set(
    `${CHART}/templates/crds/${kind.plural}.yaml`,
    `{{- /* ${NOTE} */}}\n{{- if .Values.crds.install }}\n${toYaml([crd])}{{- end }}\n`,
  );
  files.set(`docs/reference/${kind.kind}.md`, `<!-- ${NOTE} -->\n\n${referencePage(kind)}`);
}
const installation = { prefix: 'PREFIX', namespace: 'NAMESPACE' };
const templated = (objects: object[]): string =>
  toYaml(objects)
    .replaceAll('PREFIX', '{{ $name }}')
    .replaceAll('namespace: NAMESPACE', 'namespace: {{ .Release.Namespace | quote }}')
    .replaceAll('NAMESPACE', '{{ .Release.Namespace }}')
    .replace(/\s+- ACCOUNTS/, ' {{ toJson .Values.automation.serviceAccountNames }}');
const forAutomation = [...accountListObjects(installation), ...automationObjects(installation, ['ACCOUNTS'])];
files.set(
  `${CHART}/templates/rbac.yaml`,
  `{{- /* ${NOTE} */}}\n{{- $name := include "cim-operator.name" . }}\n${templated(accessObjects(features, installation))}` +
    `{{- if .Values.nfs.enabled }}\n${templated(claimObjects(installation))}{{- end }}\n` +
    `{{- if include "cim-operator.readsSecrets" . }}\n${templated(secretObjects(installation))}{{- end }}\n` +
    `{{- if .Values.automation.enabled }}\n${templated(forAutomation)}{{- end }}\n`,
);
files.set(
  `${CHART}/templates/_secrets.tpl`,
  `{{- /* ${NOTE} */}}\n{{- define "cim-operator.readsSecrets" }}\n` +
    `{{- if or ${SECRET_FEATURES.map((name) => `(.Values.${name}).enabled`).join(' ')} }}true{{ end }}\n{{- end }}\n`,
);
files.set(`${CHART}/values.schema.json`, `${JSON.stringify(closed(ChartValues), null, 2)}\n`);
files.set(
  'docs/reference/chart-values.md',
  `<!-- ${NOTE} -->\n\n${valuesPage(ChartValues, await readFile(join(ROOT, CHART, 'values.yaml'), 'utf8'))}`,
);

for (const dashboard of dashboards)
  files.set(`${CHART}/dashboards/${dashboard.uid}.json`, `${JSON.stringify(dashboard, null, 2)}\n`);

const transitions = TRANSITIONS.map(
  ([operation, types, from, to]) => `| ${[operation, types.join(', '), from.join(', '), to].join(' | ')} |`,
);
files.set(
  'docs/reference/replica-transitions.md',
  [
    `<!-- ${NOTE} -->`,
    '',
    '# Operations on a replica',
    '',
    '| Operation | Types | From | To |',
    '| --- | --- | --- | --- |',
    ...transitions,
    '',
  ].join('\n'),
);

const check = process.argv.includes('--check');
const stale: string[] = [];
for (const [path, text] of files) {
  if ((await readFile(join(ROOT, path), 'utf8').catch(() => '')) === text) continue;
  stale.push(path);
  if (check) continue;
  await mkdir(dirname(join(ROOT, path)), { recursive: true });
  await writeFile(join(ROOT, path), text);
}
for (const folder of WHOLLY_GENERATED) {
  const extra = (await readdir(join(ROOT, folder)))
    .map((name) => `${folder}/${name}`)
    .filter((path) => !files.has(path));
  stale.push(...extra);
  if (!check) await Promise.all(extra.map((path) => rm(join(ROOT, path))));
}
if (check && stale.length > 0) throw new Error(`Out of date: ${stale.join(', ')}. Run \`npm run generate\`.`);
