import { type Command, Option } from 'commander';
import { namespaceOption } from './options.ts';

export function manifestsCommand(program: Command): void {
  program
    .command('manifests')
    .description('print the CRDs, the namespace, the service accounts, their RBAC and their admission policies')
    .addOption(namespaceOption('where the operator is to run'))
    .addOption(new Option('--only <part>', 'print one part').choices(['crds', 'rbac']))
    .option('--automation', 'let the controller act as the service accounts that groups, rules and packages name')
    .action(run);
}

interface Options {
  namespace: string;
  only?: 'crds' | 'rbac';
  automation?: boolean;
}

async function run({ namespace, only, automation }: Options): Promise<void> {
  const { features, kinds } = await import('../features/index.ts');
  const { crdOf } = await import('../install/crd.ts');
  const { accessObjects, accountListObjects, automationObjects, claimObjects, secretObjects } =
    await import('../install/rbac.ts');
  const { toYaml } = await import('../install/yaml.ts');
  const crds = kinds.map(crdOf);
  const installation = { prefix: 'cim-operator', namespace };
  const rbac = [
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } },
    ...accessObjects(features, installation),
    ...claimObjects(installation),
    ...secretObjects(installation),
    ...accountListObjects(installation),
    ...(automation ? automationObjects(installation) : []),
  ];
  process.stdout.write(toYaml(only ? { crds, rbac }[only] : [...crds, ...rbac]));
}
