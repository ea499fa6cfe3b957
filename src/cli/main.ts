import { Command } from 'commander';
import { VERSION } from '../version.ts';
import { agentCommand } from './agent.ts';
import { controllerCommand } from './controller.ts';
import { engineCommand } from './engine.ts';
import { inspectCommand } from './inspect.ts';
import { manifestsCommand } from './manifests.ts';
import { runProgram } from './program.ts';
import { storageSizeCommand } from './storage-size.ts';
import { validateCommand } from './validate.ts';

const program = new Command('cim-operator')
  .description('GitOps for the machines under a Kubernetes cluster.')
  .version(VERSION)
  .showHelpAfterError('Add --help for the options.');
for (const add of [
  controllerCommand,
  agentCommand,
  engineCommand,
  manifestsCommand,
  validateCommand,
  inspectCommand,
  storageSizeCommand,
])
  add(program);

await runProgram(program);
