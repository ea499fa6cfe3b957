import { type Command, Option } from 'commander';
import { namespaceOption } from './options.ts';

export function manifestsCommand(program: Command): void {
  program
    .command('manifests')
    .description('print the CRDs, the namespace, the service accounts, their RBAC and their admission policies')
    .addOption(namespaceOption('where the operator is to run'))
    .addOption(new Option('--only <part>', 'print one part').choices(['crds', 'rbac']))
    .action(run);
}

async function run({ namespace, only }: { namespace: string; only?: 'crds' | 'rbac' }): Promise<void> {
  const { features, kinds } = await import('../features/index.ts');
  const { crdOf } = await import('../install/crd.ts');
  const { accessObjects } = await import('../install/rbac.ts');
  const { toYaml } = await import('../install/yaml.ts');
  const crds = kinds.map(crdOf);
  const rbac = [
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } },
    ...accessObjects(features, { prefix: 'cim-operator', namespace }),
  ];
  process.stdout.write(toYaml(only ? { crds, rbac }[only] : [...crds, ...rbac]));
}
