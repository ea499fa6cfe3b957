import { type Config, isEntry, isFrr10, parseConfig, routerCommands } from './config.ts';
import type { Stanzas } from './policy.ts';
import type { Say } from './vty.ts';

const END = 'XFRR_end_configuration';
/** FRR 10 commits by itself at every 5,000th command, even in the middle of an entry. */
const MOST_COMMANDS = 4000;

/** bgpd takes all that is between these in one step, so no route meets a map that is half changed. */
const asOne = (commands: string[]): string[] =>
  commands.length > 0 ? ['XFRR_start_configuration', ...commands, END] : [];

/** In as few steps as there can be, with no part divided. */
function inSteps(parts: string[][], most: number): string[] {
  const steps: string[][] = [];
  for (const part of parts) {
    const last = steps.at(-1);
    if (last && last.length + part.length <= most) last.push(...part);
    else steps.push([...part]);
  }
  return steps.flatMap(asOne);
}

const text = (lines?: string[]): string | undefined => lines?.join('\n');

/** Brings one bgpd, from its start, to what is wanted, with only the commands for what differs. */
export class Configurer {
  /** As last read. Absent when it must be read again. */
  private has?: Config;
  /** FRR prints a stanza in its own way. So it is right if it was made from what is wanted, and reads as it did then. */
  private readonly made = new Map<string, { from?: string; reads?: string }>();

  /** With `afresh` it first looks for drift. Returns whether it changed anything. */
  async bring(say: Say, wanted: Config, afresh: boolean): Promise<boolean> {
    const has = (!afresh && this.has) || parseConfig(await say('write terminal'));
    const isRight = ([key, lines]: [string, string[]]): boolean => {
      const { from, reads } = this.made.get(key) ?? {};
      return from === text(lines) && reads === text(has.stanzas.get(key));
    };
    const changed: Stanzas = new Map([...wanted.stanzas].filter((stanza) => !isRight(stanza)));
    const commands = commandsFor(has, wanted, changed);
    this.has = commands.length === 0 ? has : undefined;
    if (this.has) return false;
    for (const key of changed.keys()) this.made.delete(key);
    try {
      for (const command of ['configure terminal', ...commands, 'end']) await say(command);
    } catch (error) {
      // Or for ten minutes bgpd would call no new neighbour.
      await say(END).catch(() => {});
      throw error;
    }

    const now = parseConfig(await say('write terminal'));
    const [missing] = [
      ...[...changed.keys()].filter((key) => !now.stanzas.has(key)),
      ...routerCommands(now, wanted)
        .slice(1)
        .filter((line) => !line.startsWith('address-family')),
    ];
    if (missing)
      throw new Error(
        `FRR's configuration does not read as it was written, at "${missing.replace(/(?<= password) .*/, '')}"`,
      );
    for (const key of this.made.keys()) if (!wanted.stanzas.has(key)) this.made.delete(key);
    for (const [key, lines] of changed) this.made.set(key, { from: text(lines), reads: text(now.stanzas.get(key)) });
    this.has = now;
    return true;
  }
}

/** Lists come before the entries that name them, and go after. A peer that leaves goes before its maps. */
export function commandsFor(has: Config, wanted: Config, changed: Stanzas): string[] {
  const gone = [...has.stanzas.keys()].filter((key) => !wanted.stanzas.has(key));
  const remove = (keys: string[]): string[] => keys.map((key) => `no ${key}`);
  const remake = (keys: string[]): string[] => [
    ...remove(keys.filter((key) => has.stanzas.has(key))),
    ...keys.flatMap((key) => changed.get(key) ?? []),
  ];
  const mapOf = (key: string): string | undefined => key.split(' ')[1];
  const living = new Set([...wanted.stanzas.keys()].filter(isEntry).map(mapOf));
  const dead = new Set(
    gone.filter((key) => isEntry(key) && !living.has(mapOf(key))).map((key) => `route-map ${mapOf(key)}`),
  );
  const keys = [...changed.keys()];
  // By map and sequence, since an entry may give its place to one with the other action.
  const placeOf = (key: string): string => key.replace(/ (?:permit|deny) /, ' ');
  const places = new Map(keys.filter(isEntry).map((key) => [placeOf(key), remake([key])]));
  for (const key of gone.filter((one) => isEntry(one) && living.has(mapOf(one))))
    places.set(placeOf(key), [...remove([key]), ...(places.get(placeOf(key)) ?? [])]);
  return [
    ...asOne(remake(keys.filter((key) => !isEntry(key)))),
    ...inSteps([...places.values()], isFrr10(has) ? MOST_COMMANDS : Infinity),
    ...routerCommands(has, wanted),
    ...asOne(remove([...dead, ...gone.filter((key) => !isEntry(key))])),
  ];
}
