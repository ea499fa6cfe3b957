import type { Outcome } from '../../../cim/outcome.ts';
import type { Mount } from '../../../host/mounts.ts';
import type { Known } from './records.ts';
import type { Signature } from './tools.ts';

/** An image or a device. */
export interface Medium extends AsyncDisposable {
  /** For messages. */
  readonly name: string;
  /** What adopting its file system needs besides `adopt`, as the end of a sentence. */
  readonly toAdopt: string;
  size(): Promise<number>;
  /** What its record is kept under, if it can have one. */
  key(): Promise<string | undefined>;
  signatures(): Promise<Signature[]>;
  /** Whether it holds nothing that could be lost. */
  isBlank(): Promise<boolean>;
  /** Whether the file system of this record may be mounted without being adopted. */
  isTrusted(known: Known): Promise<boolean>;
  isBehind(mount: Mount): Promise<boolean>;
  /** Why it cannot be formatted or mounted now, if that is so. */
  obstacle(): Promise<Outcome | undefined>;
  /** Throws if there is too little room to format it. */
  requireRoom(): Promise<void>;
  /** Makes a file system, and its record through `remember`. A crash leaves what was there, or what is made again. */
  format(uuid: string, remember: (key: string, stage: Known['stage']) => Promise<unknown>): Promise<void>;
  mount(options: string[], at: string): Promise<void>;
  /** Gives the mounted device the size that is wanted, or says why not. */
  extend(mount: Mount, filled?: number): Promise<Outcome | undefined>;
  /** Takes back the space that its file system gave up as it grew, if it can lose any. */
  fillHoles?(): Promise<void>;
  /** Changes whenever it is written, if tenants can write it. */
  stamp?(): Promise<string>;
  /** For one that goes with its resource. */
  remove?(): Promise<void>;
}
