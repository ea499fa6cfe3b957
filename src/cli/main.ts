import { Command } from 'commander';
import { messageOf } from '../cim/outcome.ts';
import { VERSION } from '../version.ts';
import { agentCommand } from './agent.ts';
import { controllerCommand } from './controller.ts';
import { engineCommand } from './engine.ts';
import { inspectCommand } from './inspect.ts';
import { manifestsCommand } from './manifests.ts';
import { validateCommand } from './validate.ts';

const program = new Command('cim-operator')
  .description('GitOps for the machines under a Kubernetes cluster.')
  .version(VERSION)
  .showHelpAfterError('Add --help for the options.');
for (const add of [controllerCommand, agentCommand, engineCommand, manifestsCommand, validateCommand, inspectCommand])
  add(program);

// A reader that has seen enough, such as `head`, is no fault of ours.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  console.error(`cim-operator: ${messageOf(error)}`);
  process.exit(1);
}
