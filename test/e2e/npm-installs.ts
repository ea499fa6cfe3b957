import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readdir, realpath, rm, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../../scripts/bundle.ts';
import { kubeconfigFor } from '../lab/control-plane.ts';
import { mark } from '../lab/processes.ts';
import { run } from '../lab/shell.ts';
import { CLIENT, HUB, NODES, POOL_ROOT } from '../lab/topology.ts';
import { kubectl, lab, pool, serve, sh } from './harness.ts';

const WAYS = ['a tarball', 'a git URL', 'a git URL, globally'];

/** As from a user's shell, and not from `npm test`: none of its settings, and none of the checkout's programs. */
function npm(cwd, ...args) {
  const unset = Object.keys(process.env).filter((name) =>
    /^npm_(config_(local_|global_)?prefix$|(?!config_))/.test(name),
  );
  const path = process.env.PATH!.split(':').filter((folder) => !folder.includes('node_modules'));
  const env = { ...Object.fromEntries(unset.map((name) => [name, undefined])), PATH: path.join(':') };
  return run(['npm', ...args, '--prefer-offline', '--no-audit'], { cwd, env });
}

/** Returns the command that each way gives. All work on a copy, since other tests are running from `dist/`. */
async function installAll(home) {
  const source = join(home, 'source');
  for (const name of await readdir(ROOT))
    if (!['.git', 'dist', 'node_modules'].includes(name))
      await cp(join(ROOT, name), join(source, name), { recursive: true });
  const git = ['git', '-c', 'user.name=Test', '-c', 'user.email=test@example.org', '-c', 'commit.gpgSign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '--message=Test']])
    await run([...git, ...args], { cwd: source });

  const asDependency = async (name, spec) => {
    await mkdir(join(home, name));
    await writeFile(join(home, name, 'package.json'), '{}');
    await npm(join(home, name), 'install', spec);
    return join(home, name, 'node_modules/.bin/cim-operator');
  };
  await symlink(join(ROOT, 'node_modules'), join(source, 'node_modules'));
  const tarball = join(source, (await npm(source, 'pack', '--silent')).trim());
  const commands = [await asDependency('packed', tarball), await asDependency('cloned', `git+file://${source}`)];
  await npm(home, 'install', '--global', '--prefix', join(home, 'global'), `git+file://${source}`);
  await rm(source, { recursive: true });
  return [...commands, join(home, 'global/bin/cim-operator')];
}

async function credentials(namespace, account, ...binding) {
  const token = await kubectl('create', 'token', `cim-operator-${account}`, `-n=${namespace}`, ...binding);
  const file = lab.path(`${account}.kubeconfig`);
  await writeFile(file, await kubeconfigFor(lab, `https://${HUB.address}`, token.trim()));
  return [`--kubeconfig=${file}`, `--namespace=${namespace}`];
}

/** Runs a command on a host until the test ends. */
function start(host, role, command) {
  const [program, ...args] = lab.inside(host, command);
  const log = openSync(lab.logFile(host, role), 'a');
  const env = { PATH: `${dirname(process.execPath)}:/usr/bin:/usr/sbin`, ...mark(lab.directory, host, role) };
  const exited = once(spawn(program!, args, { cwd: '/', env, stdio: ['ignore', log, log] }), 'exit');
  onTestFinished(async () => {
    if (lab.find(host, role)) lab.signal(host, role, 'SIGTERM');
    await exited;
  });
}

/** Call it first, so that npm works while the lab starts. Returns the tests, which need `manifests` applied. */
export function useNpmInstalls() {
  let home, installing;
  beforeAll(async () => {
    home = await realpath(await mkdtemp(join(tmpdir(), 'cim-npm-')));
    installing = installAll(home);
    installing.catch(() => {});
  });
  afterAll(async () => {
    await installing.catch(() => {});
    await rm(home, { recursive: true });
  });

  return (namespace) => {
    beforeAll(async () => {
      const script = [process.execPath, join(ROOT, 'scripts/run.mjs'), 'test/e2e/make-hosts.ts'];
      await lab.exec(HUB.name, [...script, lab.name, ...[...NODES, CLIENT].map(({ name }) => name)]);
      await lab.apply(...NODES.map(({ name }) => ({ apiVersion: 'v1', kind: 'Node', metadata: { name } })));
    });

    // Each way has a node of its own, and the only controller.
    test.each(WAYS)('from %s, the controller, an agent and the NFS engine serve a share', async (way) => {
      const { name, address } = NODES[WAYS.indexOf(way)]!;
      const command = (await installing)[WAYS.indexOf(way)];
      expect(
        createRequire(await realpath(command))('koffi')
          .load('libc.so.6')
          .func('int getpid()')(),
      ).toBe(process.pid);

      start(name, 'nfs', [command, 'engine', 'nfs']);
      start(name, 'controller', [command, 'controller', ...(await credentials(namespace, 'controller'))]);
      const bound = await credentials(namespace, 'agent', '--bound-object-kind=Node', `--bound-object-name=${name}`);
      start(name, 'agent', [command, 'agent', `--node-name=${name}`, `--address=${address}`, ...bound]);

      await sh(name, 'mkdir "$1"; echo "$2" >"$1/way"', `${POOL_ROOT}/${name}`, way);
      await lab.apply(pool(name, { nodeName: name, path: POOL_ROOT }));
      const { url } = await serve(name, { pool: name });
      expect(await lab.exec(CLIENT.name, ['timeout', '60', 'nfs-cat', `${url}/way`])).toBe(`${way}\n`);
    });
  };
}
