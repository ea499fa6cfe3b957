import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256 } from './digest.ts';
import { run } from './program.ts';
import { Turns } from './turns.ts';

/** A chain, a set or a counter. Only a chain's rules ever change: for another `declaration`, take another name. */
export interface NftObject {
  /** Such as `chain forward`. */
  key: string;
  declaration?: string;
  rules: string[];
  /** Each rule has it as its comment, by which a reading tells ours from those that someone has put in their place. */
  mark: string;
}

export const chain = (name: string, rules: string[], hook?: string): NftObject => ({
  key: `chain ${name}`,
  declaration: hook && `{ ${hook}; policy accept; }`,
  rules,
  mark: sha256(rules.join('\n'), 12),
});
export const counter = (name: string): NftObject => ({ key: `counter ${name}`, rules: [], mark: '' });
export const set = (name: string, declaration: string): NftObject => ({
  key: `set ${name}`,
  declaration: `{ ${declaration}; }`,
  rules: [],
  mark: '',
});

/** IPv6 finds its neighbours with these, and conntrack follows none of them. */
export const NEIGHBOUR_DISCOVERY = 'icmpv6 type { 130-136, 143 }';

interface Listed {
  table?: { family: string; name: string; flags?: unknown };
  chain?: { name: string; policy?: string };
  rule?: { chain: string; comment?: string };
  set?: { name: string; elem?: (string | { elem: { val: string } })[] };
  counter?: { name: string; packets: number };
}

const DEADLINE_MS = 60_000;
/** Among a chain's marks: someone has changed its policy, or put its table to sleep. */
const SPOILT = '!';

async function list(...what: string[]): Promise<Listed[]> {
  let json = '';
  await run(['nft', '--json', 'list', ...what], { deadlineMs: DEADLINE_MS, onOutput: (text) => (json += text) });
  return (JSON.parse(json) as { nftables: Listed[] }).nftables;
}

/** A table that is wholly ours. Each change is one transaction, with only what differs. It exists while it has something. */
export class NftTable {
  /** By name, as last read: each counter's packets, and each set's size. */
  tallies = new Map<string, number>();
  /** The marks of each object's rules. Absent when they must be read. */
  private has?: Map<string, string>;
  private readonly turns = new Turns();

  /** @param scratch A folder for commands, since nft cannot read them from a socket. */
  constructor(
    private readonly name: string,
    private readonly scratch: string,
  ) {}

  /** Returns whether anything differed. With `afresh` it first looks at what the kernel has. */
  sync(objects: NftObject[], afresh = false): Promise<boolean> {
    return this.turns.take(async () => {
      if (afresh || !this.has) return this.change(await this.read(), objects);
      return this.change(this.has, objects).catch(async () => this.change(await this.read(), objects));
    });
  }

  /** Takes addresses out of some sets. */
  evict(sets: string[], isUnwanted: (address: string) => boolean): Promise<void> {
    return this.turns.take(async () => {
      const commands = (await list('table', 'inet', this.name)).flatMap(({ set: held }) =>
        (held && sets.includes(held.name) ? (held.elem ?? []) : [])
          .map((one) => (typeof one === 'string' ? one : one.elem.val))
          .filter(isUnwanted)
          .map((address) => `delete element inet ${this.name} ${held?.name} { ${address} }`),
      );
      if (commands.length > 0) await this.commit(commands);
    });
  }

  private async read(): Promise<Map<string, string>> {
    const listed = await list('table', 'inet', this.name).catch(async (error: unknown) =>
      (await list('tables')).some(({ table }) => table?.family === 'inet' && table.name === this.name)
        ? Promise.reject(error)
        : [],
    );
    const [has, tallies] = [new Map<string, string>(), new Map<string, number>()];
    // We set no flag. Declaring the table again wakes it, which the kernel takes only in a transaction of its own.
    const dormant = listed.some(({ table }) => table?.flags !== undefined);
    if (dormant) await this.commit([]);
    for (const item of listed) {
      const { rule, counter: counted, set: held } = item;
      for (const kind of ['chain', 'set', 'counter'] as const)
        if (item[kind]) has.set(`${kind} ${item[kind].name}`, '');
      if (item.chain && (dormant || item.chain.policy === 'drop')) has.set(`chain ${item.chain.name}`, SPOILT);
      if (rule) has.set(`chain ${rule.chain}`, `${has.get(`chain ${rule.chain}`)}${rule.comment}`);
      if (counted) tallies.set(counted.name, counted.packets);
      if (held) tallies.set(held.name, held.elem?.length ?? 0);
    }
    this.tallies = tallies;
    return has;
  }

  private async change(has: Map<string, string>, objects: NftObject[]): Promise<boolean> {
    const wanted = new Map(objects.map(({ key, rules, mark }) => [key, mark.repeat(rules.length)]));
    const changed = objects.filter(({ key }) => has.get(key) !== wanted.get(key));
    // Chains come first, since they refer to the rest.
    const gone = [...has.keys()].filter((key) => !wanted.has(key)).sort();
    const differs = changed.length + gone.length > 0;
    this.has = undefined;
    if (differs)
      await this.commit(objects.length > 0 ? this.commandsFor(has, changed, gone) : [`delete table inet ${this.name}`]);
    this.has = wanted;
    return differs;
  }

  private commandsFor(has: Map<string, string>, changed: NftObject[], gone: string[]): string[] {
    const full = (key: string): string => key.replace(' ', ` inet ${this.name} `);
    return [
      ...[...changed.map(({ key }) => key), ...gone].filter((key) => has.get(key)).map((key) => `flush ${full(key)}`),
      ...changed
        .filter(({ key }) => has.get(key)?.startsWith(SPOILT) ?? true)
        .map(({ key, declaration = '' }) => `add ${full(key)} ${declaration}`),
      ...changed.flatMap(({ key, rules, mark }) =>
        rules.map((rule) => `add ${full(key.replace('chain', 'rule'))} ${rule} comment "${mark}"`),
      ),
      ...gone.map((key) => `delete ${full(key)}`),
    ];
  }

  private async commit(commands: string[]): Promise<void> {
    const file = join(this.scratch, `${this.name}.nft`);
    await writeFile(file, [`add table inet ${this.name}`, ...commands, ''].join('\n'), { mode: 0o600 });
    await run(['nft', '--file', file], { deadlineMs: DEADLINE_MS }).finally(() => rm(file));
  }
}
