// The kernel's IPsec. What is ours has one of our request ids. Keys go in through standard input, and are never listed.
import { sha256 } from '../../../host/digest.ts';
import { batch } from '../../../host/ip-batch.ts';

export interface State {
  /** As `ip xfrm state` names it. */
  id: string;
  spi: number;
  reqid: number;
  bytes: number;
  valid: boolean;
}

export interface Policy {
  /** As `ip xfrm policy` names it. */
  id: string;
  reqid: number;
  /** Of its template: its two ends, and the SPI if it has one. */
  template: string;
}

/** Far above those that IKE daemons and CNIs count up from 1. */
export const reqidOf = (uid: string): number => 0x40000000 + Number.parseInt(sha256(uid, 7), 16);

export async function xfrm(lines: string[]): Promise<string> {
  const { output, complaint } = await batch(
    ['ip', '-statistics'],
    lines.map((line) => `xfrm ${line}`),
  );
  if (complaint)
    throw new Error(
      `The kernel refuses: ${complaint.replace(/0x[0-9a-f]{32,}/gi, 'a key').replace(/; Command failed \S+/g, '')}`,
    );
  return output;
}

const blocksOf = (output: string): string[] => output.split(/^(?=src )/m).filter(Boolean);

export async function statesOf(reqid: number): Promise<State[]> {
  return blocksOf(await xfrm([`state list nokeys reqid ${reqid}`])).map((block) => {
    const [, ends, spi = ''] = /^(src \S+ dst \S+)\s+proto esp spi (0x[0-9a-f]+)/.exec(block) ?? [];
    const [, bytes] = /lifetime current:\s+(\d+)/.exec(block) ?? [];
    return {
      id: `${ends} proto esp spi ${spi}`,
      spi: Number(spi),
      reqid,
      bytes: Number(bytes),
      valid: Number(spi) > 0,
    };
  });
}

export async function policiesOf(reqid: number): Promise<Policy[]> {
  return blocksOf(await xfrm(['policy list nosock'])).flatMap((block) => {
    const [, selector, way, ends, spi, id] =
      /^(src \S+ dst \S+)[^]*?dir (\w+)[^]*?tmpl (src \S+ dst \S+)\s+proto esp spi (0x[0-9a-f]+)\S* reqid (\d+)/.exec(
        block,
      ) ?? [];
    return Number(id) === reqid
      ? { id: `${selector} dir ${way}`, reqid, template: `${ends} proto esp spi ${Number(spi)}` }
      : [];
  });
}

/** Removes all that has a request id. */
export async function purge(reqid: number): Promise<void> {
  const policies = await policiesOf(reqid);
  // ip ends its batch, with success, after a `deleteall`.
  await xfrm([...policies.map(({ id }) => `policy delete ${id}`), `state deleteall reqid ${reqid}`]);
}

/** The kernel loads its module when it is first asked for a state, and says in no other way whether it has one. */
export async function hasEsp(): Promise<boolean> {
  const id = 'src 127.0.0.1 dst 127.0.0.1 proto esp spi 0x7fffc1a0';
  await xfrm([`state add ${id} mode tunnel enc cbc(aes) 0x${'00'.repeat(16)}`]).catch(() => {});
  return xfrm([`state delete ${id}`]).then(
    () => true,
    () => false,
  );
}
