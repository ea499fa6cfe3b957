// The guest's own multipathd, over one scsi_debug disk with two paths.
import { expect, test } from 'vitest';
import { becomes, get, http, kubectl, lab, patch, sh, state, tryApply } from './harness.ts';

const [GUEST, POLICY] = ['lsr-1', 'multipathpolicy/san'];
const policy = (name, spec) => ({
  apiVersion: 'cim-operator.io/v1alpha1',
  kind: 'MultipathPolicy',
  metadata: { name },
  spec,
});
const having = (...states) => ({ maps: [{ paths: states.map((state) => ({ state })) }] });

export function multipath() {
  test('I/O goes on while a path fails, the status shows it, and failback follows the policy', async () => {
    await kubectl('apply', '-f', 'examples/guest/multipath-policy.yaml');
    const { maps, nodes } = await becomes(POLICY, { ready: 'True', maps: [{ workingPaths: 2 }] });
    const [{ name, wwid, paths }] = maps;
    expect([maps[0], nodes]).toMatchObject([
      { loadBalanceType: 'RoundRobin', autoFailbackEnabled: true },
      [{ nodeName: GUEST, primaryStatus: 'OK' }],
    ]);
    // The disk is asymmetric, so its worse path stands by until both are given one weight.
    const byPriority = async () => (await state(POLICY)).maps[0].paths.toSorted((a, b) => b.priority - a.priority);
    await expect.poll(byPriority).toMatchObject([{ state: 'Active' }, { state: 'Passive' }]);
    const rest = { path: '*:*:*:*', weight: 1 };
    await patch(POLICY, { devices: [{ wwid, pathWeights: [rest] }] });
    await becomes(POLICY, { ready: 'False', message: expect.stringContaining('set weightsOverrideALUA') });
    const { spec } = await get(POLICY);
    await patch(POLICY, { products: [{ ...spec.products[0], weightsOverrideALUA: true }] });
    await becomes(POLICY, { ready: 'True', ...having('Active', 'Active') });
    expect(await sh(GUEST, 'dmsetup table "$1"', name)).toContain('round-robin 0 2');
    await becomes(`managednode/${GUEST}`, { multipathCapabilities: { currentPollingRate: 2, canOverridePaths: true } });

    const weighted = (autoFailbackEnabled) =>
      patch(POLICY, {
        devices: [{ wwid, autoFailbackEnabled, pathWeights: [{ path: paths[1].scsiAddress, weight: 9 }, rest] }],
      });
    const set = (state) => sh(GUEST, `echo ${state} >/sys/block/${paths[1].device}/device/state`);
    const writer = sh(
      GUEST,
      `until [ -e /run/enough ]; do dd if=/dev/zero of=/dev/mapper/${name} bs=4k count=1 oflag=direct status=none; echo; sleep 1; done | wc -l; [ -e /run/enough ]`,
    );
    await weighted(false);
    // A path that is slow to answer during the reload starts out behind, and nothing fails back to it now.
    await becomes(POLICY, { ready: 'True', maps: [{ autoFailbackEnabled: false, workingPaths: 2 }] });
    const [{ path_groups: groups }] = JSON.parse(await sh(GUEST, 'multipathd show maps json')).maps;
    const { group } = groups.find((one) => one.paths.some(({ dev }) => dev === paths[1].device));
    await sh(GUEST, 'multipathd switch map "$1" group "$2"', name, `${group}`);
    await becomes(POLICY, { ready: 'True', ...having('Passive', 'Active') });
    await set('offline');
    await becomes(POLICY, {
      ready: 'True',
      primaryStatus: 'Degraded',
      reason: 'PathLost',
      ...having('Active', 'Failed'),
    });
    expect(await http(GUEST, 9770, '/metrics')).toContain(`wwid="${wwid}",state="failed"} 1`);
    await set('running');
    await becomes(POLICY, { primaryStatus: 'OK', ...having('Active', 'Passive') });

    await weighted(true);
    await becomes(POLICY, { ready: 'True', ...having('Passive', 'Active') });
    await set('offline');
    await becomes(POLICY, having('Active', 'Failed'));
    await set('running');
    await becomes(POLICY, { primaryStatus: 'OK', ...having('Passive', 'Active') });
    await patch(POLICY, { devices: [{ wwid, loadBalanceType: 'LeastIO', overridePath: paths[0].scsiAddress }] });
    await becomes(POLICY, {
      ready: 'True',
      maps: [{ loadBalanceType: 'LeastIO', ...having('Active', 'Passive').maps[0] }],
    });
    await sh(GUEST, 'touch /run/enough');
    expect(Number(await writer)).toBeGreaterThan(5);
  });

  test('a rival policy, a node without multipathd and an algorithm that Linux lacks are named, and a deletion leaves nothing', async () => {
    await kubectl('label', 'node', GUEST, 'node-a', 'san=yes');
    await lab.apply(policy('rival', { nodeSelector: { matchLabels: { san: 'yes' } }, defaults: { pollingRate: 9 } }));
    await becomes('multipathpolicy/rival', {
      message: expect.stringContaining('MultipathPolicy san sets the defaults'),
      nodes: [
        { nodeName: GUEST, primaryStatus: 'Error' },
        { nodeName: 'node-a', reason: 'NotSupported' },
      ],
    });
    await kubectl('label', 'node', GUEST, 'san-');
    await becomes('multipathpolicy/rival', {
      message: expect.stringContaining('multipathd does not run'),
      nodes: [{}],
    });
    for (const [spec, words] of [
      [{ defaults: { loadBalanceType: 'LBARegion' } }, 'Linux has no such algorithm'],
      [{ products: [{ vendor: 'a"\n}', product: 'b' }] }, 'products[0].vendor'],
    ])
      expect((await tryApply(policy('bad', { nodeNames: [GUEST], ...spec }))).stderr).toContain(words);
    await kubectl('delete', 'multipathpolicies', '--all');
    expect(await sh(GUEST, 'ls /etc/multipath/conf.d')).toBe('');
    await expect.poll(() => sh(GUEST, 'multipathd show config')).toContain('polling_interval 5');
  });
}
