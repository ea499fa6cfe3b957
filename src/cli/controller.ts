import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { type Command, Option } from 'commander';
import { type ClusterOptions, clusterOptions, type ServiceOptions, withServiceOptions } from './options.ts';

interface Options extends ServiceOptions, ClusterOptions {
  identity?: string;
  secrets: boolean;
  automation: boolean;
}

export function controllerCommand(program: Command): void {
  const command = program
    .command('controller')
    .description('decide what each node must do, and report on every resource');
  const identity = new Option(
    '--identity <name>',
    "this replica's name in the election; no two may share one (default: random)",
  );
  const secrets = new Option('--no-secrets', 'read no Secrets, and so need no right to');
  const automation = new Option('--no-automation', 'act as no service account, and so need no right to list them');
  withServiceOptions(command, 9769, [...clusterOptions(), identity, secrets, automation]).action(run);
}

async function run(options: Options): Promise<void> {
  const { runService } = await import('./service.ts');
  const { connect } = await import('./connect.ts');
  const { ServiceAccount } = await import('../controller/cluster.ts');
  const { Controller } = await import('../controller/controller.ts');
  const { Secret } = await import('../controller/secrets.ts');
  const { features } = await import('../features/index.ts');
  await runService('controller', options, async (log, instruments) => {
    const context = {
      client: await connect(options.kubeconfig, instruments),
      log,
      instruments,
      namespace: options.namespace,
      forbidden: [...(options.secrets ? [] : [Secret]), ...(options.automation ? [] : [ServiceAccount])],
    };
    return new Controller(context, features, options.identity ?? `${hostname()}_${randomUUID()}`);
  });
}
