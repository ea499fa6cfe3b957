// Runs one of the project's TypeScript scripts, installing the npm packages first if they are missing or stale.
// It is plain JavaScript because on a fresh machine there is nothing yet to run TypeScript with.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`This is Node.js ${process.versions.node}. Install 20.19 or later.`);
  process.exit(1);
}

const root = join(import.meta.dirname, '..');
const stamp = join(root, 'node_modules', '.lock-digest');
const digest = createHash('sha256')
  .update(readFileSync(join(root, 'package-lock.json')))
  .digest('hex');
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== digest) {
  console.error('Installing npm packages…');
  const { status } = spawnSync('npm', ['ci', '--include=dev', '--ignore-scripts'], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(stamp, digest);
}

(await import('tsx/esm/api')).register();
try {
  await import(pathToFileURL(join(root, process.argv[2])).href);
} catch (error) {
  console.error(process.env.DEBUG ? error : error.message);
  process.exit(1);
}
