// `npm run keep-release`: records this release, for every later one to be tested against.
import { existsSync } from 'node:fs';
import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { pino } from 'pino';
import { ROOT } from '../../scripts/bundle.ts';
import { Assignment } from '../../src/cim/assignment.ts';
import { GROUP } from '../../src/cim/kind.ts';
import { kinds } from '../../src/features/index.ts';
import { Client } from '../../src/kube/client.ts';
import { Credentials } from '../../src/kube/credentials.ts';
import type { KubeObject } from '../../src/kube/objects.ts';
import { Transport } from '../../src/kube/transport.ts';
import { WatchCache } from '../../src/kube/watch-cache.ts';
import { VERSION } from '../../src/version.ts';
import { CACHE } from '../lab/cache.ts';
import { Lab } from '../lab/lab.ts';
import { down, up } from '../lab/lifecycle.ts';
import { prepare } from '../lab/prepare.ts';
import { becomeRoot, step } from '../lab/shell.ts';
import { COMMANDS_TODAY } from './commands.ts';
import { buildEstate, SUPPLIES, takeReadings } from './estate.ts';
import { type Records, Release } from './kept.ts';
import { type Metrics, metricsToday } from './metrics.ts';
import { givePoolsDisks, packNodes, PROCESSES, stop } from './nodes.ts';
import { crdsToday, valuesToday } from './schemas.ts';

const release = new Release(VERSION);
const lab = new Lab(`keep-${process.pid}`);

/** Each Assignment as it last was with work to do. A job's is deleted when the job ends. */
function watchAssignments(signal: AbortSignal): Map<string, Assignment> {
  const seen = new Map<string, Assignment>();
  const client = new Client(new Transport(new Credentials(lab.env.KUBECONFIG)));
  const cache = new WatchCache<Assignment>(client, Assignment, { log: pino({ level: 'silent' }) });
  cache.onChange((_, now) => {
    if (now && !now.spec.release) seen.set(now.metadata.name, now);
  });
  void cache.run(signal);
  return seen;
}

/** Without the third node's, whose files are not kept. */
async function storedObjects(): Promise<KubeObject[]> {
  const types = kinds.map(({ plural }) => `${plural}.${GROUP}`).join();
  const { items } = JSON.parse(await lab.run(['kubectl', 'get', types, '-A', '-o=json'])) as { items: KubeObject[] };
  const absent = kinds.find(({ kind }) => !items.some((one) => one.kind === kind));
  if (absent) throw new Error(`No ${absent.kind} would be kept. Add one to test/releases/estate.yaml.`);
  return items.filter(({ metadata }) => !/(node|pool)-c$/.test(metadata.name));
}

/** Holds the list of metrics against what each process of the chart really serves. */
async function requireAllOf(metrics: Metrics): Promise<void> {
  for (const [role, { properties = {} }] of Object.entries(valuesToday().properties ?? {})) {
    if (!properties.metricsPort) continue;
    const url = `http://127.0.0.1:${properties.metricsPort.default as number}/metrics`;
    const text = await lab.exec(role === 'controller' ? 'controller-1' : 'node-a', [
      'curl',
      '-sSf',
      '--noproxy',
      '*',
      url,
    ]);
    // Every process has the families of `Instruments`, which are listed for the agent and the controller.
    const listed = [...(metrics[role] ?? []), ...(metrics.agent ?? [])];
    const unlisted = text.match(/(?<=^# TYPE )cim_.*/gm)?.find((family) => !listed.includes(family));
    if (unlisted)
      throw new Error(`${role} serves ${unlisted}, which would not be kept. Add it in test/releases/metrics.ts.`);
  }
}

async function record(): Promise<Records> {
  const watching = new AbortController();
  const seen = watchAssignments(watching.signal);
  await givePoolsDisks(lab);
  await step('Making an object of every kind', () => buildEstate(lab));
  const [readings, metrics] = [await takeReadings(lab), await metricsToday(lab.path('idle'))];
  await requireAllOf(metrics);
  await stop(lab, [...PROCESSES.controllers, ...PROCESSES.agents]);
  const objects = await storedObjects();
  watching.abort();
  await stop(lab, PROCESSES.engines);
  await packNodes(lab, lab.path('nodes.tar'));
  const past = [...seen.values()].filter(
    ({ metadata, spec }) => spec.nodeName !== 'node-c' && !objects.some((one) => one.metadata.uid === metadata.uid),
  );
  const surface = { crds: crdsToday(), values: valuesToday(), commands: COMMANDS_TODAY, metrics };
  return { ...surface, objects, supplies: SUPPLIES, 'past-assignments': past, readings };
}

async function write(records: Records, nodes: Buffer): Promise<void> {
  const own = [ROOT, CACHE].find((path) => nodes.includes(path) || JSON.stringify(records).includes(path));
  if (own) throw new Error(`What would be kept names ${own}. Find what stores that path, and leave it out.`);
  await mkdir(release.folder);
  await cp(join(ROOT, 'examples'), release.examples, { recursive: true });
  await writeFile(release.archive, gzipSync(nodes, { level: 9 }));
  for (const [name, value] of Object.entries(records))
    await writeFile(join(release.folder, `${name}.json`), `${JSON.stringify(value, undefined, 1)}\n`);
  if (process.env.SUDO_UID)
    await lab.run(['chown', '-R', `${process.env.SUDO_UID}:${process.env.SUDO_GID}`, release.folder]);
}

if (existsSync(release.folder))
  throw new Error(`Release ${VERSION} is kept already, and never changes. Raise the version in package.json.`);
await prepare();
await becomeRoot();
await up(lab, { tied: true, onProgress: console.error });
try {
  await write(await record(), await readFile(lab.path('nodes.tar')));
} catch (error) {
  console.error((await lab.attempt(['kubectl', 'cim', 'status'])).stdout);
  throw error;
} finally {
  await down(lab);
}
console.error(`Kept in test/releases/${VERSION}. Commit it.`);
process.exit(0);
