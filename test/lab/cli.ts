import { Command, Option } from 'commander';
import { prepareGuest } from './guest/guest-node.ts';
import { preparePods } from './guest/pod-node.ts';
import { Lab } from './lab.ts';
import { down, up } from './lifecycle.ts';
import { prepare } from './prepare.ts';
import { becomeRoot, passThrough, quoted } from './shell.ts';

const lab = new Lab();
const program = new Command('npm run -s lab --').description(
  'A real control plane, and nodes made of Linux namespaces.',
);

program
  .command('up')
  .description('start the lab, and return when it is ready')
  .option('--pods', 'instead of the namespace nodes, run the chart under a real kubelet in a guest')
  .addOption(
    new Option('--guest', 'add four MPLS routers, the first with a tape library, in a guest').conflicts('pods'),
  )
  .action(async ({ pods, guest }: { pods?: boolean; guest?: boolean }) => {
    const mode = pods ? 'pods' : guest ? 'guest' : 'nodes';
    await prepare();
    await becomeRoot();
    if (pods) await preparePods();
    if (guest) await prepareGuest();
    if (!(lab.running && lab.mode === mode)) await up(lab, { mode, onProgress: console.error });
    console.error('The lab is up. To use it: eval "$(npm run -s lab -- env)"');
  });

program
  .command('env')
  .description('print the exports for kubectl, helm and cim-operator')
  .action(() => {
    if (!lab.mode) throw new Error('The lab is not up. Run `npm run lab -- up`.');
    console.log(
      `export KUBECONFIG=${quoted(lab.env.KUBECONFIG)}\nexport PATH=${quoted(`${lab.bin}:${process.env.PATH}`)}`,
    );
  });

function rootCommand(usage: string, description: string): Command {
  return program.command(usage).description(description).hook('preAction', becomeRoot);
}

rootCommand('down', 'remove the lab and all that is in it').action(() => down(lab));
rootCommand('exec <node> <command...>', 'run a command inside a node; put -- before it').action(
  async (node: string, command: string[]) => {
    const cwd = process.env.INIT_CWD ?? process.cwd();
    process.exitCode = await passThrough(lab.inside(node, ['env', `--chdir=${cwd}`, '--', ...command]), {
      env: { PATH: lab.env.PATH },
    });
  },
);
rootCommand(
  'kill <node> <process>',
  'SIGKILL agent, controller, an engine such as nfs, or its server; it starts again',
).action((node: string, name: string) => lab.kill(node, name));
rootCommand('stop <node> <process>', 'end agent, controller or an engine, and keep it down').action(
  (node: string, name: string) => lab.stop(node, name),
);
rootCommand('start <node> <process>', 'undo stop').action((node: string, name: string) => lab.start(node, name));
rootCommand('logs <node> <process>', "print a process's log").action(async (node: string, name: string) => {
  process.stdout.write(await lab.log(node, name));
});
rootCommand('cut <node>', "drop the node's traffic").action((node: string) => lab.cut(node));
rootCommand('heal <node>', 'undo cut').action((node: string) => lab.heal(node));

await program.parseAsync(process.argv.slice(3), { from: 'user' });
