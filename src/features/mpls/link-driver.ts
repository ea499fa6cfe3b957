import type { Driver, Host, Result, Task, Wake } from '../../agent/driver.ts';
import { engineState } from '../../cim/managed-node.ts';
import { done, stalled, waiting, working } from '../../cim/outcome.ts';
import { parseNetwork } from '../../host/network.ts';
import { type Endpoint, LinkOrder, type LinkReport } from './link-schema.ts';
import { setTakesLabels, takesLabels } from './node/kernel.ts';
import { Linger } from './node/linger.ts';
import { routerOf } from './node/router.ts';

export async function open(host: Host, wake: Wake): Promise<Driver<Endpoint, LinkReport>> {
  const { nodeName, mplsLabels } = host;
  const router = await routerOf(host);
  router.wakers.add((uid) => uid === undefined && wake());
  const linger = new Linger(10_000);
  const links = (): [string, Endpoint][] =>
    [...router.duties].flatMap(([uid, { link }]) => (link ? [[uid, link] as [string, Endpoint]] : []));

  const check = async ({ owner, order }: Task<Endpoint, LinkReport>): Promise<Result<LinkReport>> => {
    const down = { nodeName, up: false };
    if (router.fault) return { outcome: router.fault, report: down };
    const remember = (opened: boolean): Promise<void> => router.set({ version: 1, owner, link: { ...order, opened } });
    await remember(router.duties.get(owner.uid)?.link?.opened ?? false);
    await router.sync();
    const named = `interface ${order.interface} of node ${nodeName}`;
    const found = router.tables.interfaces.get(order.interface);
    if (!found)
      return {
        outcome: stalled(
          'InvalidParameter',
          `There is no ${named}. Create it, or declare the link anew with its name.`,
        ),
        report: down,
      };
    const report = { ...down, mtu: found.mtu, firstLabel: mplsLabels?.first, lastLabel: mplsLabels?.last };
    if (!(await takesLabels(order.interface))) await remember(true).then(() => setTakesLabels(order.interface, true));
    if (!found.up) return { outcome: waiting('LinkDown', `The ${named} is down, or has no carrier.`), report };
    if (!router.tables.addresses.has(`${order.interface} ${parseNetwork(order.address)}`))
      return {
        outcome: stalled('InvalidParameter', `The ${named} does not have the address ${order.address}. Add it there.`),
        report,
      };
    return { outcome: done('The link is up.'), report: { ...report, up: true } };
  };

  return {
    orderSchema: LinkOrder,
    laneOf: () => '',
    apply: (tasks) => tasks.map(check),
    async release(uid) {
      const link = router.duties.get(uid)?.link;
      const switching = [...router.duties.values()].some(({ tunnel }) => tunnel?.labels.length);
      if (link?.opened && switching && !linger.isOver(uid))
        return { outcome: working('Giving its tunnels time to move.') };
      // The last link on an interface closes it.
      const [heir] = links().filter(([other, one]) => other !== uid && one.interface === link?.interface);
      const duty = heir && router.duties.get(heir[0]);
      if (link?.opened && duty?.link) await router.set({ ...duty, link: { ...duty.link, opened: true } });
      else if (link?.opened) await setTakesLabels(link.interface, false).catch(() => {});
      await router.remove(uid);
      return { outcome: done('The link is released.') };
    },
    held: () => links().map(([uid]) => uid),
    engines: async () => (mplsLabels ? [engineState('mpls', router.fault)] : []),
    close: () => router.close(),
  };
}
