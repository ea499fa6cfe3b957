import type { Piece } from '../../../host/shelf.ts';
import type { Element } from '../xml.ts';

/** A file to fetch, and what its digest must be. */
export interface Member {
  /** What to call it. */
  path: string;
  /** The bytes that must be read. */
  worth: number;
  pieces(): AsyncIterable<Piece>;
  digest?: { algorithm: string; hex: string };
  gzipped?: boolean;
}

/** An export or an OVA, described alike. Its definition has been verified, and its members have not. */
export interface Parcel {
  definition: Element;
  /** By target: the files of a disk, newest first. */
  disks: Map<string, Member[]>;
  format: 'qcow2' | 'vmdk';
  /** By target: the sizes of disks that start out empty. */
  blanks: Map<string, number>;
  omitted: string[];
  nvram?: Member;
  memory?: Member;
  /** Whether everything in it has a checksum. */
  verifiable: boolean;
}

export function membersOf({ disks, nvram, memory }: Parcel): Member[] {
  return [...[...disks.values()].flat(), nvram, memory].filter((member) => member !== undefined);
}
