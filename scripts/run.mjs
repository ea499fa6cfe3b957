// Runs one of the project's TypeScript scripts, installing the npm packages first if they are missing or stale.
// It is plain JavaScript because on a fresh machine there is nothing yet to run TypeScript with.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, renameSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`This is Node.js ${process.versions.node}. Install 20.19 or later.`);
  process.exit(1);
}

const root = join(import.meta.dirname, '..');

/**
 * To build a git URL, npm runs `npm install` in a temporary clone, and lets that inherit `--global`. So it sets aside
 * the folder that the package is about to be unpacked in, and leaves a link to the clone, which is soon deleted.
 */
function undoLinkToClone() {
  const { _PACOTE_NO_PREPARE_: inClone, npm_config_global_prefix: prefix } = process.env;
  if (!inClone || !prefix) return;
  const modules = join(prefix, 'lib', 'node_modules');
  const home = join(modules, 'cim-operator');
  if (!existsSync(home) || realpathSync(home) !== root) return;
  unlinkSync(home);
  const setAside = readdirSync(modules).find((name) => name.startsWith('.cim-operator-'));
  if (setAside) renameSync(join(modules, setAside), home);
  else mkdirSync(home);
}

/** npm writes its own list of what it has installed, last of all. */
function hasPackages() {
  const listed = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
  const installed = listed(join(root, 'node_modules', '.package-lock.json'));
  return Object.entries(listed(join(root, 'package-lock.json'))).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
}

undoLinkToClone();
if (!hasPackages()) {
  console.error('Installing npm packages…');
  // The npm that runs this passes on its own flags, such as those of `install --global` or `pack --dry-run`.
  const here = ['--global=false', '--location=project', '--dry-run=false'];
  const { status } = spawnSync('npm', ['ci', ...here, '--include=dev', '--include=optional', '--ignore-scripts'], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

(await import('tsx/esm/api')).register();
try {
  await import(pathToFileURL(join(root, process.argv[2])).href);
} catch (error) {
  console.error(process.env.DEBUG ? error : error.message);
  process.exit(1);
}
