// In the guest. The peer with given keys is a namespace there, which is set up by hand.
import { expect, test } from 'vitest';
import { becomes, kubectl, lab, patch, ready, secret, sh } from './harness.ts';
import { tunnel } from './ipsec.ts';
import { answered, lostDuring, named } from './networks.ts';

const [GUEST, FAR, TUNNEL] = ['lsr-1', '10.9.0.2', 'ipsectunnel/appliance'];
const [OUT, IN] = [`src 10.9.0.1 dst ${FAR}`, `src ${FAR} dst 10.9.0.1`];
const keyOf = (spi, letter) => `${spi}`.padStart(64, letter);
const keys = (...spis) =>
  Object.fromEntries(
    spis.flatMap((spi) => [
      [`${spi}.encrypt`, keyOf(spi, 'a')],
      [`${spi}.auth`, keyOf(spi, 'b')],
    ]),
  );
const state = (ends, spi) =>
  `xfrm state add ${ends} proto esp spi ${spi} mode tunnel enc cbc(aes) 0x${keyOf(spi, 'a')} auth-trunc hmac(sha256) 0x${keyOf(spi, 'b')} 128`;
const far = (...lines) => lab.exec(GUEST, ['ip', '-n', 'far', '-batch', '-'], { input: `${lines.join('\n')}\n` });
const spis = async () =>
  ((await sh(GUEST, 'ip xfrm state list nokeys')).match(/(?<=spi )0x\w+/g) ?? []).map(Number).sort((a, b) => a - b);
const given = (preconfigured) => patch(TUNNEL, { preconfigured }).then(() => ready(TUNNEL));

export function kernelIpsec() {
  test('given keys carry traffic, and lose no packet to a new SPI or a killed engine', async () => {
    await sh(
      GUEST,
      'ip netns add far; ip link add far up type veth peer name eth0 netns far; ip address add 10.9.0.1/30 dev far',
    );
    await far(
      ...[`address add ${FAR}/30 dev eth0`, 'link set eth0 up', state(OUT, 4001), state(OUT, 4002), state(IN, 5001)],
      ...[
        `xfrm policy add ${OUT} dir in tmpl ${OUT} proto esp mode tunnel`,
        `xfrm policy add ${IN} dir out tmpl ${IN} proto esp mode tunnel`,
      ],
    );
    expect(await answered(GUEST, FAR)).toBe(0);
    await kubectl('apply', '-f', 'examples/guest/ipsec-preconfigured.yaml');
    await ready(TUNNEL);
    const rotation = async () => {
      await lab.apply(secret('appliance', keys(4001, 4002, 5001)));
      await lab.kill(GUEST, 'ipsec');
      await given({ outbound: [{ spi: 4002 }], doPacketLogging: true });
    };
    expect([await lostDuring(GUEST, FAR, rotation, 0.2), await spis()]).toEqual([0, [4002, 5001]]);
    expect(await sh(GUEST, 'dmesg')).toMatch(/IPsecTunnel appliance out: .*DST=10\.9\.0\.2/);
    expect((await lab.log(GUEST, 'ipsec')).match(/"spi":\d+,"msg":"[^"]+/g)).toEqual(
      [
        [5001, 'installed'],
        [4001, 'installed'],
        [4001, 'removed'],
        [4002, 'installed'],
      ].map(([spi, what]) => `"spi":${spi},"msg":"the association is ${what}`),
    );
  });

  test('keys end with the lesser of their lifetimes, in kilobytes or in seconds, and do not come back', async () => {
    await given({ lifetimeKilobytes: 1000, outbound: [{ spi: 4002, maxLifetimeKilobytes: 60 }] });
    // A Secret that is away for a moment ends no life.
    await kubectl('delete', 'secret/appliance');
    await expect.poll(spis).toEqual([]);
    await lab.apply(secret('appliance', keys(4002, 5001)));
    await expect.poll(spis).toEqual([4002, 5001]);
    const through = await answered(GUEST, FAR, 80, '-s1000');
    expect([through > 10, through < 62]).toEqual([true, true]);
    await becomes(TUNNEL, { reason: 'KeysExpired', message: expect.stringContaining('SPI 4002') });
    await patch(TUNNEL, {
      preconfigured: {
        lifetimeSeconds: 1,
        inbound: [{ spi: 5001, maxLifetimeSeconds: 9999 }],
        outbound: [{ spi: 4002 }],
      },
    });
    await expect.poll(spis).toEqual([]);
    await far('xfrm policy flush');
    expect(await answered(GUEST, FAR)).toBe(0);
    await kubectl('delete', TUNNEL);
    await expect.poll(() => answered(GUEST, FAR)).toBe(1);
  });

  test("agreed keys outlast their engine, which then replaces them, and a deletion leaves none of the kernel's state", async () => {
    await lab.apply(
      secret('pair', { psk: 'x'.repeat(16) }),
      tunnel('pair', 'node-a', { peer: { nodeName: GUEST }, preSharedKey: named('pair') }),
    );
    await becomes('ipsectunnel/pair', {
      ready: 'True',
      nodes: [{ nodeName: 'node-a' }, { nodeName: GUEST, established: true }],
    });
    await expect.poll(() => answered('node-a', '192.0.2.31')).toBe(1);
    const before = await spis();
    await lab.kill(GUEST, 'ipsec', 'SIGTERM');
    await expect.poll(() => answered('node-a', '192.0.2.31')).toBe(1);
    expect((await spis()).some((spi) => before.includes(spi))).toBe(true);
    await expect.poll(async () => (await spis()).map((spi) => before.includes(spi))).toEqual([false, false]);
    await expect.poll(() => answered('node-a', '192.0.2.31')).toBe(1);
    await kubectl('delete', 'ipsectunnel/pair');
    expect(await sh(GUEST, 'ip xfrm state; ip xfrm policy; nft list ruleset; ip rule list table 214')).toBe('');
  });
}
