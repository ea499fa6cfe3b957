import { gunzipSync, gzipSync } from 'node:zlib';
import { Header } from 'tar/header';
import * as Type from 'typebox';
import { invalid, type JobError } from '../../cim/job.ts';
import { formatBytes } from '../../cim/units.ts';
import { compile } from '../../cim/validator.ts';
import { codeOf } from '../../host/atomic-file.ts';
import { sha256 } from '../../host/digest.ts';
import { BLOCK, decodeHeader, padded } from '../../host/tar-format.ts';
import { FORMAT_VERSION, MOST_OBJECTS, MOST_PACKED, MOST_UNPACKED } from './schema.ts';

/** An object as a user would write it. */
export interface Manifest {
  apiVersion: string;
  kind: string;
  metadata: { name: string; labels?: Record<string, string>; annotations?: Record<string, string> };
  [field: string]: unknown;
}

const INDEX = 'package.json';
const SECRETS = 'secrets.jwe';
const FORMAT = 'cim-operator application package';

const Facts = Type.Object({
  /** Of the job that made it. */
  request: Type.String(),
  created: Type.String(),
  namespace: Type.String(),
  applications: Type.Array(Type.Object({ name: Type.String(), description: Type.String() })),
  overwrite: Type.Boolean(),
  users: Type.Boolean(),
  proxy: Type.Boolean(),
  secrets: Type.Integer({ minimum: 0, maximum: MOST_OBJECTS }),
  forbiddenKinds: Type.Array(Type.String()),
});
export type Facts = Type.Static<typeof Facts>;

const Index = Type.Object({
  format: Type.String(),
  version: Type.Integer(),
  ...Facts.properties,
  modules: Type.Array(Type.Object({ path: Type.String(), sha256: Type.String() }), { maxItems: MOST_OBJECTS + 1 }),
});

export interface Package {
  facts: Facts;
  /** In the order in which they are to be made. */
  manifests: Manifest[];
  /** A compact JWE of a list of manifests. */
  sealedSecrets?: string;
}

export const tooLarge = (): JobError =>
  invalid(
    `A package holds up to ${MOST_OBJECTS} objects, ${formatBytes(MOST_UNPACKED)} unpacked and ${formatBytes(MOST_PACKED)} packed. Split the application by selector or kinds.`,
  );

/** Names come from users, so a path has only a harmless likeness of one. */
function pathFor({ kind, metadata }: Manifest, i: number): string {
  const likeness = `${kind}-${metadata.name}`.toLowerCase().replace(/[^a-z0-9.]+/g, '-');
  return `manifests/${`${i + 1}`.padStart(4, '0')}-${likeness.slice(0, 75)}.json`;
}

export function pack({ facts, manifests, sealedSecrets }: Package): Buffer {
  const text = (value: unknown): Buffer => Buffer.from(`${JSON.stringify(value, null, 2)}\n`);
  const files = new Map(manifests.map((manifest, i) => [pathFor(manifest, i), text(manifest)]));
  if (sealedSecrets) files.set(SECRETS, Buffer.from(sealedSecrets));
  const modules = [...files].map(([path, bytes]) => ({ path, sha256: sha256(bytes) }));
  const index = text({ format: FORMAT, version: FORMAT_VERSION, ...facts, modules });
  const blocks = [[INDEX, index] as const, ...files].flatMap(([path, bytes]) => {
    const header = Buffer.alloc(BLOCK);
    new Header({
      path,
      type: 'File',
      mode: 0o644,
      uid: 0,
      gid: 0,
      size: bytes.length,
      mtime: new Date(facts.created),
    }).encode(header);
    return [header, bytes, Buffer.alloc(padded(bytes.length) - bytes.length)];
  });
  const archive = Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]);
  if (archive.length > MOST_UNPACKED || manifests.length + facts.secrets > MOST_OBJECTS) throw tooLarge();
  const packed = gzipSync(archive);
  if (packed.length > MOST_PACKED) throw tooLarge();
  return packed;
}

const damaged = (why: string): JobError =>
  invalid(`The package is damaged: ${why}. Export it again, or use another copy.`);

/** Nothing is ever written to a disk from here, so a path is only a key. */
function filesIn(packed: Buffer): Map<string, Buffer> {
  let archive: Buffer;
  try {
    archive = gunzipSync(packed, { maxOutputLength: MOST_UNPACKED });
  } catch (error) {
    throw codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLarge() : damaged('it is not whole gzip');
  }
  const files = new Map<string, Buffer>();
  for (let at = 0; at + BLOCK <= archive.length;) {
    const header = decodeHeader(archive.subarray(at, at + BLOCK));
    if (header?.nullBlock) break;
    const { size = 0, path = '', type } = header ?? {};
    if (!header?.cksumValid || !(size >= 0)) throw damaged('it is not a tar archive');
    if (type === 'File') files.set(path.replace(/^[.][/]/, ''), archive.subarray(at + BLOCK, at + BLOCK + size));
    at += BLOCK + padded(size);
  }
  return files;
}

function parsed(path: string, bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw damaged(`${path} is not JSON`);
  }
}

/** Its names go into URLs, in which "." and ".." would lead elsewhere. */
export function isManifest(value: unknown): value is Manifest {
  const { apiVersion, kind, metadata } = (value ?? {}) as Partial<Manifest>;
  return [apiVersion, kind, metadata?.name].every((word) => typeof word === 'string' && !/^[.]{0,2}$/.test(word));
}

let isIndex: ((value: unknown) => value is Type.Static<typeof Index>) | undefined;

export function unpack(packed: Buffer): Package & { modules: string[] } {
  if (packed[0] !== 0x1f || packed[1] !== 0x8b)
    throw invalid('This is not an application package. Name one that an ApplicationExport made.');
  const files = filesIn(packed);
  const index = parsed(INDEX, files.get(INDEX) ?? Buffer.from('null')) as {
    format?: unknown;
    version?: unknown;
  } | null;
  if (index?.format !== FORMAT)
    throw invalid(`This archive has no ${INDEX} of ours. Name one that an ApplicationExport made.`);
  if (typeof index.version === 'number' && index.version !== FORMAT_VERSION)
    throw invalid(
      `The package has format version ${index.version}, and this release reads ${FORMAT_VERSION}. Upgrade cim-operator, or export it with formatVersion: ${FORMAT_VERSION}.`,
    );
  if (!(isIndex ??= compile(Index))(index)) throw damaged(`${INDEX} is not as it should be`);
  const { format: _, version: __, modules, ...facts } = index;
  if (new Set(modules.map(({ path }) => path)).size < modules.length) throw damaged('it lists a module twice');
  const manifests = modules.flatMap(({ path, sha256: sum }) => {
    const [bytes, name] = [files.get(path), JSON.stringify(path.slice(0, 200))];
    if (!bytes || sha256(bytes) !== sum)
      throw damaged(`${name} is ${bytes ? 'not what its checksum says' : 'missing'}`);
    if (path === SECRETS) return [];
    const manifest = parsed(name, bytes);
    if (!isManifest(manifest)) throw damaged(`${name} is not a manifest`);
    return [manifest];
  });
  const sealed = modules.some(({ path }) => path === SECRETS);
  if (sealed !== facts.secrets > 0) throw damaged(`${SECRETS} is not as ${INDEX} says`);
  return {
    facts,
    manifests,
    sealedSecrets: sealed ? files.get(SECRETS)?.toString() : undefined,
    modules: modules.map(({ path }) => path),
  };
}

/** What a job's status says of a package. */
export function reportOn(packed: Buffer, { facts, manifests }: Package): { digest: string; objects: number } {
  return { digest: `sha256:${sha256(packed)}`, objects: manifests.length + facts.secrets };
}
