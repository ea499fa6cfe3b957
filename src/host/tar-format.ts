import { Header } from 'tar/header';

export const BLOCK = 512;

export const padded = (size: number): number => BLOCK * Math.ceil(size / BLOCK);

/** What a pax or GNU entry says of the one that follows it. */
export interface Extension {
  path?: string;
  linkpath?: string;
  size?: number;
  uid?: number;
  gid?: number;
  mtime?: Date;
  sparse?: boolean;
}

export function decodeHeader(block: Buffer): Header | undefined {
  try {
    return new Header(block);
  } catch {
    return undefined;
  }
}

/** The tar package splits these records at line ends, which a name may hold. They must be split by their lengths. */
function parsePax(body: Buffer): Extension {
  const extension: Extension = {};
  for (let at = 0, length = 0; (length = parseInt(body.toString('latin1', at, at + 20))) > 0; at += length) {
    const [, key = '', value = ''] = /^\d+ ([^=]+)=(.*)\n$/s.exec(body.toString('utf8', at, at + length)) ?? [];
    if (key === 'path' || key === 'linkpath') extension[key] = value;
    if ((key === 'size' || key === 'uid' || key === 'gid') && /^\d{1,15}$/.test(value)) extension[key] = Number(value);
    if (key === 'mtime' && Number.isFinite(Number(value))) extension.mtime = new Date(1000 * Number(value));
    if (key.startsWith('GNU.sparse')) extension.sparse = true;
  }
  return extension;
}

/** Nothing for an entry that is not an extension. `body` is called only for one that is. */
export async function extensionOf({ type }: Header, body: () => Promise<Buffer>): Promise<Extension | undefined> {
  const name = async (): Promise<string | undefined> => (await body()).toString().split('\0')[0];
  if (type === 'ExtendedHeader' || type === 'OldExtendedHeader') return parsePax(await body());
  if (type === 'GlobalExtendedHeader') return body().then(() => ({}));
  if (type === 'NextFileHasLongLinkpath') return { linkpath: await name() };
  return type === 'NextFileHasLongPath' ? { path: await name() } : undefined;
}
