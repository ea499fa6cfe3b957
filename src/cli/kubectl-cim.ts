import { writeFile } from 'node:fs/promises';
import { Command, InvalidArgumentError } from 'commander';
import { secondsOf } from '../cim/units.ts';
import { Access, type AccessOptions } from '../plugin/access.ts';
import { doctor } from '../plugin/doctor.ts';
import { open, type OpenOptions } from '../plugin/open.ts';
import { status } from '../plugin/status.ts';
import { topology } from '../plugin/topology.ts';
import { watch } from '../plugin/watch.ts';
import { why } from '../plugin/why.ts';
import { VERSION } from '../version.ts';
import { runProgram } from './program.ts';

/** The codes below it are results. */
const COULD_NOT = 3;
/** About 24 days, which is the most that a timer takes. */
const LONGEST_SECONDS = 2_000_000;

const program = new Command('kubectl-cim')
  .usage('[command] [options]')
  .description("See what cim-operator's resources are doing, and why.")
  .version(VERSION)
  .option('--kubeconfig <file>', 'credentials (default: $KUBECONFIG, or ~/.kube/config)')
  .option('--context <name>', 'a context in them')
  .option('-n, --namespace <name>', "the namespace (default: the context's)")
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('Add --help for the options.')
  .exitOverride(({ exitCode }) => process.exit(exitCode && COULD_NOT));

const access = (): Access => new Access(program.opts<AccessOptions>());

function duration(text: string): number {
  if (secondsOf(text) > 0 && secondsOf(text) <= LONGEST_SECONDS) return secondsOf(text);
  throw new InvalidArgumentError('Give a duration of up to 555h, such as 90s or 1h30m.');
}

function addValue(text: string, values: [string, string][] = []): [string, string][] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Give NAME=VALUE.');
  return [...values, [text.slice(0, at), text.slice(at + 1)]];
}

program
  .command('status')
  .description('list everything that you may see, the worst first; with -n, one namespace')
  .option('-A, --all-namespaces', 'every namespace, which is the default')
  .action(() => status(access()));

program
  .command('watch')
  .description('follow jobs to their end, or other resources until they are Ready')
  .argument('[kind/name...]', "what to follow (default: the namespace's unfinished jobs)")
  .option('--timeout <duration>', 'give up after this long', duration)
  .addHelpText('after', '\nExit code: 0 completed, 1 failed, 2 terminated, killed or deleted, 3 could not tell.')
  .action(async (names: string[], { timeout }: { timeout?: number }) => {
    process.exitCode = await watch(access(), names, timeout);
  });

program
  .command('why')
  .description('trace a resource to its nodes and engines, and say what to do')
  .argument('<kind/name>', 'the resource')
  .action((name: string) => why(access(), name));

program
  .command('topology')
  .description('draw the MPLS links and tunnels as an SVG')
  .argument('[tunnel...]', 'the tunnels to draw (default: the worst twelve)')
  .option('-o, --output <file>', 'where to write it (default: standard output)')
  .action(async (tunnels: string[], { output }: { output?: string }) => {
    const picture = await topology(access(), tunnels);
    if (output) await writeFile(output, picture);
    else process.stdout.write(picture);
  });

program
  .command('open')
  .description("open one of a resource's links in a browser; in a pipe, print it")
  .argument('<kind/name>', 'the resource')
  .argument('[launch-point]', 'which link, if it has several')
  .option('-p, --parameter <name=value>', 'a value that the link asks for; repeat it for more', addValue)
  .option('--print', 'only print it')
  .option('--send', 'POST a link that has a message, and print the answer')
  .action((name: string, link: string | undefined, options: OpenOptions) => open(access(), name, link, options));

program
  .command('doctor')
  .description('check the installation; exits with 1 if something is wrong')
  .action(async () => {
    process.exitCode = await doctor(access());
  });

await runProgram(program, COULD_NOT);
