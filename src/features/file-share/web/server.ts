import type { FileHandle } from 'node:fs/promises';
import type { Logger } from 'pino';
import type { Served } from '../contract.ts';

/** What a share's server is given. */
export interface Berth {
  /** A folder of its own, for configuration. */
  home: string;
  /** The share's directory. Servers make it their root, so that no link can lead out of it. */
  root: FileHandle;
  port: number;
  log: Logger;
  traffic: { read: number; written: number };
}

/** One share's server. */
export interface ShareServer {
  /** Why it has ended, if it has. */
  readonly failure?: string;
  readonly sessions: number;
  readonly inUse: boolean;
  /** Returns once the share is served so. What is under way goes on as it was. */
  configure(share: Served): Promise<void>;
  /** Ends every connection. */
  stop(): Promise<void>;
}

/** Text for a greeting or a header. */
export const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Cs}\s]+/gu, ' ').trim();
