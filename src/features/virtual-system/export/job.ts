import type { FileHandle } from 'node:fs/promises';
import { relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Host } from '../../../agent/driver.ts';
import { copyPieces, sha256Of } from '../../../agent/jobs/copy.ts';
import { findDestination, occupied, openPool } from '../../../agent/jobs/files.ts';
import { type Job, requestOf } from '../../../agent/jobs/job.ts';
import { invalid } from '../../../cim/job.ts';
import { locate } from '../../../host/confined-path.ts';
import { type Destination, Output } from '../../../host/output.ts';
import { type LocalShelf, piecesIn } from '../../../host/shelf.ts';
import { Libvirt } from '../libvirt.ts';
import {
  diskFile,
  FILES,
  FORMAT,
  LONGEST_CHAIN,
  type Manifest,
  readChain,
  readExport,
  requireWhole,
} from '../manifest.ts';
import type { ExportOrder, ExportReport } from '../schema.ts';
import { type Base, type CopiedDisk, copyDisks } from './disks.ts';
import { definitionOf, type Domain, findDomain, targetOf } from './domain.ts';
import { catchMoment, type Moment, type Scene } from './moment.ts';
import { writeOva } from './ova.ts';
import type { Notes } from './undo.ts';

type Finished = { message: string; report: ExportReport };

function finished({ consistency, base, checkpoint, disks }: Manifest, message: string): Finished {
  return {
    message,
    report: { consistency, incrementalMethod: base?.method, checkpoint, disks: disks.map(({ target }) => target) },
  };
}

async function findBase(
  pool: LocalShelf,
  baseDirectory: string,
  destination: Destination,
  domain: Domain,
): Promise<Base> {
  const named = `The base ${JSON.stringify(baseDirectory)}`;
  const found = await locate(pool.root, baseDirectory);
  if (found.is !== 'Directory') throw invalid(`${named} is not a directory in the pool. Name an earlier export.`);
  const chain = await readChain(pool, relative(pool.root, found.path));
  const [{ manifest }] = chain;
  if (manifest.virtualSystem.uuid !== domain.uuid)
    throw invalid(`${named} is an export of another machine. Name one of ${domain.name}.`);
  if (manifest.ova || !manifest.consistency)
    throw invalid(`${named} is an OVA or has no disks. Name an export with qcow2 files.`);
  if (chain.length >= LONGEST_CHAIN)
    throw invalid(`${named} ends a chain of ${LONGEST_CHAIN} exports, which is the longest. Export in full.`);
  for (const link of chain) await requireWhole(pool, link);
  return { pool, chain, directory: relative(destination.path, found.path) };
}

interface State {
  moment?: Moment;
  disks: CopiedDisk[];
  files: Map<string, FileHandle>;
}

/** All that is read from the machine, which is let go as soon as that is done. */
async function copyState(scene: Scene, base?: Base): Promise<State> {
  const { job, output } = scene;
  const files = new Map<string, FileHandle>();
  if (!job.order().copyVmState) return { disks: [], files };
  const moment = await catchMoment(scene, base?.chain[0]?.manifest.checkpoint);
  try {
    const memorySize = (await moment.memory?.stat())?.size ?? 0;
    const disks = await copyDisks(scene, moment, base, memorySize);
    if (moment.memory) {
      job.work.phase = 'Copying the memory.';
      const file = await output.create();
      await copyPieces(piecesIn(moment.memory, 0, memorySize), { to: { file }, worth: memorySize }, job.work);
      files.set(FILES.memory, file);
    }
    await moment.end();
    return { moment, disks, files };
  } finally {
    await moment.memory?.close();
  }
}

/** Adds the definition and the disks to the state's files, and returns the manifest. */
async function assemble(
  scene: Scene,
  { moment, disks, files }: State,
  createdAt: string,
  base?: Base,
): Promise<Manifest> {
  const { job, libvirt, domain, output } = scene;
  const ova = job.order().format === 'OVA' ? `${domain.name.replace(/[^\w.-]/g, '_')}.ova` : undefined;
  const definition = await definitionOf(libvirt, domain, moment?.nvram !== undefined);
  if (ova) files.set(ova, await writeOva(scene, definition, disks));
  else {
    files.set(FILES.definition, await output.create(definition.toString()));
    for (const { target, file } of disks) files.set(diskFile(target), file);
    if (moment?.nvram) files.set(FILES.nvram, await output.create(moment.nvram));
  }
  const increments = disks.filter(({ incremental }) => incremental);
  const method = increments.every(({ tracked }) => tracked) ? 'Tracked' : 'Compared';
  const sourced = definition.all('devices', 'disk').filter((disk) => disk.one('source'));
  return {
    format: FORMAT,
    version: 1,
    createdAt,
    request: requestOf(job),
    virtualSystem: { name: domain.name, uuid: domain.uuid },
    consistency: moment?.consistency,
    disks: disks.map(({ target, virtualSize, fileSize, incremental }) => ({
      target,
      virtualSize,
      fileSize: ova ? undefined : fileSize,
      incremental,
    })),
    omitted: [...new Set([...domain.media.keys(), ...sourced.map(targetOf)])].filter(
      (target) => !domain.targets.includes(target),
    ),
    ova,
    base:
      base?.chain[0] && increments.length > 0
        ? { directory: base.directory, sums: base.chain[0].digest, method }
        : undefined,
    checkpoint: moment?.checkpoint,
  };
}

async function seal({ job, output }: Scene, files: Map<string, FileHandle>, manifest: Manifest): Promise<void> {
  job.work.phase = 'Computing checksums.';
  files.set(FILES.manifest, await output.create(`${JSON.stringify(manifest, undefined, 2)}\n`));
  const lines: string[] = [];
  for (const [name, file] of files)
    lines.push(`${(await Promise.all([sha256Of(file, job.work), file.datasync()]))[0]}  ${name}\n`);
  files.set(FILES.sums, await output.create(lines.join('')));
  await job.work.pace();
  if (!(await output.publish(files, 0o644))) throw occupied('exportDirectory', job.order().exportDirectory);
}

export async function runExport(host: Host, job: Job<ExportOrder, Notes>): Promise<Finished> {
  const order = job.order();
  const pool = await openPool(host.pools, order.poolPath, [order.exportDirectory]);
  const { occupied: taken, ...destination } = await findDestination(pool, 'exportDirectory', order.exportDirectory);
  if (taken) {
    const earlier = await readExport(pool, order.exportDirectory).catch(() => undefined);
    if (!earlier || !isDeepStrictEqual(earlier.manifest.request, requestOf(job)))
      throw occupied('exportDirectory', order.exportDirectory);
    await requireWhole(pool, earlier);
    return finished(
      earlier.manifest,
      `This job's export was made at ${earlier.manifest.createdAt}, and is left as it is.`,
    );
  }
  const libvirt = new Libvirt(host.libvirtUri);
  const domain = await findDomain(libvirt, order, job.work);
  const base =
    order.baseDirectory === undefined ? undefined : await findBase(pool, order.baseDirectory, destination, domain);
  await job.note({ destination });
  const output = await Output.begin(destination);
  try {
    const scene = { host, job, libvirt, domain, output };
    const createdAt = new Date().toISOString();
    const state = await copyState(scene, base);
    const manifest = await assemble(scene, state, createdAt, base);
    await seal(scene, state.files, manifest);
    if (manifest.checkpoint) await job.note({ checkpoint: undefined, keptCheckpoint: manifest.checkpoint });
    return finished(manifest, `${domain.name} is exported.`);
  } finally {
    await output.close();
  }
}
