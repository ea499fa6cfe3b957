// What an agent shares with an engine that works from briefs. An engine outlives agents, so a release may only add to it.
import { join } from 'node:path';
import type { Outcome } from '../cim/outcome.ts';
import type { Holder } from '../host/territory.ts';

export interface EngineLayout {
  state: string;
  /** The agent writes `<uid>.json` here, and the engine starts from what it finds. */
  briefs: string;
  run: string;
  /** HTTP. `POST /<uid>` acts on that brief, `GET /<uid>` asks about its use, and `GET /` about the engine. */
  socket: string;
}

export function engineLayout({ stateDir, runDir }: { stateDir: string; runDir: string }, name: string): EngineLayout {
  const [state, run] = [join(stateDir, name), join(runDir, name)];
  return { state, briefs: join(state, 'briefs'), run, socket: join(run, 'engine') };
}

/** All that an engine needs to do one resource's work, with no agent. */
export interface Brief {
  version: 1;
  owner: Holder;
  /** Undo the work. The agent removes the brief when that is done. */
  leaving?: boolean;
}

export interface Answer {
  outcome: Outcome;
}
