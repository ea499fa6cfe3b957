import { expect, test } from 'vitest';
import { account, configMap, OURS, packing, within, words } from './automation.ts';
import { accessTo, get, kubectl, lab, secret, sh, share } from './harness.ts';
import { fileOn } from './machines.ts';

const labels = { 'app.kubernetes.io/part-of': 'till' };
const selector = { matchLabels: labels };
const secrets = { passphraseSecretName: 'key' };
const COMPLETED = { jobState: 'Completed', percentComplete: 100 };

const object = (apiVersion, kind, name, spec) => ({
  apiVersion,
  kind,
  metadata: { name, namespace: 'shop', labels },
  spec,
});
const labelled = (one) => ({ ...one, metadata: { ...one.metadata, labels } });
const pod = (more = {}) => ({
  metadata: { labels: { app: 'till' } },
  spec: { serviceAccountName: 'cashier', containers: [{ name: 'main', image: 'till' }], ...more },
});

const application = [
  ...account('cashier', 'shop', [{ apiGroups: [''], resources: ['configmaps'], verbs: ['get'] }]),
  configMap('till', { motto: 'on: "no"\n$(run) é' }, 'shop', labels),
  labelled(secret('till', { pin: 'swordfish' }, 'shop')),
  object('v1', 'Service', 'till', { type: 'NodePort', selector: { app: 'till' }, ports: [{ port: 80 }] }),
  object('v1', 'Service', 'outside', { externalIPs: ['192.0.2.80'], ports: [{ name: 'web', port: 443 }] }),
  object('v1', 'Service', 'headless', { clusterIP: 'None' }),
  object('apps/v1', 'Deployment', 'till', { selector: { matchLabels: { app: 'till' } }, template: pod() }),
  object('batch/v1', 'Job', 'count', { template: pod({ restartPolicy: 'Never' }) }),
  object('v1', 'Pod', 'lone', pod().spec),
  object(`${OURS}/v1alpha1`, 'BatchJobGroup', 'once', {
    serviceAccountName: 'robot',
    jobs: [{ name: 'a', kind: 'ApplicationExport', spec: packing('shop-once') }],
  }),
  labelled(share('receipts', { defaultReadWrite: 'ReadOnly', persistentVolumeClaim: {} }, 'shop')),
];

const inspect = (path) => lab.attempt(['cim-operator', 'inspect', fileOn('node-b', `/srv/cim/${path}`)]);
const manifestsIn = (path) => sh('node-b', `tar -xzOf /srv/cim/${path} manifests`);

export function packages() {
  const [shop, copy] = [within('shop'), within('copy')];
  const exporting = (path, more = {}) => packing(path, { kinds: undefined, selector, ...more });
  const importing = (packagePath, more = {}) => ({ serviceAccountName: 'robot', pool: 'pool-b', packagePath, ...more });

  test('the example of a package works', async () => {
    await kubectl('apply', '-f', 'examples/application.yaml');
    await within('default').reaches('applicationimport/wiki', { ...COMPLETED, objects: 2, unchanged: 2 });
  });

  test('export then import is a faithful round trip, with users and encrypted Secrets, or as a proxy', async () => {
    await lab.apply(
      ...application,
      ...['shop', 'copy'].map((where) => secret('key', { passphrase: 'correct horse battery' }, where)),
    );
    await shop.reaches('fileshare/receipts', { ready: 'True' });
    await shop.make(
      'ApplicationExport',
      'all',
      exporting('till.tgz', { withUsers: true, secrets, description: 'The till' }),
    );
    await shop.make(
      'ApplicationExport',
      'bare',
      exporting('bare.tgz', { selector: undefined, overwriteOnImport: true }),
    );
    await shop.make('ApplicationExport', 'proxy', exporting('proxy.tgz', { proxy: true }));
    const { digest } = await shop.reaches('applicationexport/all', { ...COMPLETED, objects: 12 });
    expect(digest).toBe(`sha256:${(await sh('node-b', 'sha256sum /srv/cim/till.tgz')).slice(0, 64)}`);
    const told = (await inspect('till.tgz')).stdout.replace(/ +/g, ' ');
    for (const line of [
      'Name: till',
      'Description: The till',
      'Users: yes',
      'Secrets: 1, encrypted',
      'Proxy: no',
      'Modules: 12',
      'Module: manifests/0001-serviceaccount-cashier.json',
    ])
      expect(told).toContain(`${line}\n`);
    expect(await sh('node-b', 'zcat /srv/cim/till.tgz')).not.toMatch(new RegExp(`swordfish|${btoa('swordfish')}`));
    const original = await manifestsIn('till.tgz');
    expect(original).not.toMatch(
      /"(status|uid|resourceVersion|managedFields|nodePort|finalizers)"|198\.18|controller-uid|kube-api-access|last-applied/,
    );
    await shop.reaches('applicationexport/bare', COMPLETED);
    expect((await inspect('bare.tgz')).stdout).toMatch(
      /Name: +shop\nName: +till\nUsers: +no\nSecrets: +none\n.*\nOverwrite: +yes/,
    );
    expect((await inspect('bare.tgz')).stdout).not.toMatch(/Module:.*(claim|applicationexport|event)/);
    await shop.reaches('applicationexport/proxy', { ...COMPLETED, objects: 5 });
    expect(await manifestsIn('proxy.tgz')).toMatch(/nfs:\/\/192.0.2.11\/shop\/receipts.*192.0.2.80/s);
    expect(await manifestsIn('proxy.tgz')).toContain('till.shop.svc.cluster.local');
    await lab.run(['kubectl', 'create', '--dry-run=server', '-n=clock', '-f', '-'], {
      input: await manifestsIn('proxy.tgz'),
    });
    await kubectl('delete', shop.n, 'fileshare/receipts');

    // What is in the way ends an import before it has made anything.
    await lab.apply(
      configMap('till', { motto: 'ours' }, 'copy'),
      secret('wrong', { passphrase: 'incorrect horse battery' }, 'copy'),
    );
    await copy.make('ApplicationImport', 'blocked', importing('till.tgz', { secrets }));
    await copy.make(
      'ApplicationImport',
      'locked',
      importing('till.tgz', { secrets: { passphraseSecretName: 'wrong' }, overwrite: true }),
    );
    await copy.reaches('applicationimport/blocked', {
      jobState: 'Exception',
      errorCode: 6,
      message: words('ConfigMap till exists'),
    });
    await copy.reaches('applicationimport/locked', {
      jobState: 'Exception',
      message: words('passphrase does not open'),
    });
    expect(await kubectl('get', copy.n, 'serviceaccounts,secrets', '-o=name')).not.toMatch(/cashier|till/);

    const whole = importing('till.tgz', { secrets, overwrite: true });
    await copy.make('ApplicationImport', 'whole', whole);
    await copy.reaches('applicationimport/whole', { ...COMPLETED, digest, objects: 12 });
    expect((await get(copy.n, 'secret/till')).data).toEqual({ pin: btoa('swordfish') });
    expect(await accessTo((await copy.reaches('fileshare/receipts', { ready: 'True' })).url)).toBe('ReadOnly');
    await copy.make('ApplicationExport', 'again', exporting('again.tgz', { withUsers: true }));
    await copy.reaches('applicationexport/again', COMPLETED);
    expect(await manifestsIn('again.tgz')).toBe(original.replace('"namespace": "shop"', '"namespace": "copy"'));

    // A claim that is overwritten keeps its volume.
    const size = { storage: '1Mi' };
    const terms = { accessModes: ['ReadWriteOnce'], storageClassName: 'till' };
    const volume = { ...terms, capacity: size, nfs: { server: '192.0.2.11', path: '/none' } };
    await lab.apply(
      { apiVersion: 'v1', kind: 'PersistentVolume', metadata: { name: 'till' }, spec: volume },
      object('v1', 'PersistentVolumeClaim', 'data', { ...terms, resources: { requests: size } }),
    );
    await kubectl('wait', shop.n, 'pvc/data', '--for=jsonpath={.status.phase}=Bound', '--timeout=2m');
    await shop.make(
      'ApplicationExport',
      'fixed',
      exporting('fixed.tgz', { kinds: ['PersistentVolumeClaim', 'Job.batch'], overwriteOnImport: true }),
    );
    await shop.reaches('applicationexport/fixed', COMPLETED);
    await kubectl('label', shop.n, 'pvc/data', 'job/count', 'stray=yes');
    await shop.make('ApplicationImport', 'fixed', importing('fixed.tgz'));
    await shop.reaches('applicationimport/fixed', { ...COMPLETED, replaced: 2 });
    const claim = await get(shop.n, 'pvc/data');
    expect([claim.metadata.labels, claim.spec.volumeName]).toEqual([labels, 'till']);

    // Created again, neither job does anything.
    await kubectl('patch', copy.n, 'configmap/till', '-p={"data":{"motto":"edited"}}');
    await kubectl('delete', copy.n, 'applicationimport/whole');
    await copy.make('ApplicationImport', 'whole', whole);
    await copy.reaches('applicationimport/whole', { ...COMPLETED, unchanged: 12 });
    expect((await get(copy.n, 'configmap/till')).data.motto).toBe('edited');
    await shop.make('ApplicationExport', 'rival', exporting('till.tgz'));
    await shop.reaches('applicationexport/rival', { jobState: 'Exception', errorCode: 6 });
    await kubectl('delete', shop.n, 'applicationexport/all');
    await shop.make(
      'ApplicationExport',
      'all',
      exporting('till.tgz', { withUsers: true, secrets, description: 'The till' }),
    );
    await shop.reaches('applicationexport/all', { ...COMPLETED, digest });
  });

  test('an empty selection, an unknown kind and a damaged package are refused', async () => {
    await sh(
      'node-b',
      'cd /srv/cim; seq 9999 | gzip | head -c 999 >cut.tgz; head -c 1M /dev/zero >big.tgz; ln -s /etc/hosts link.tgz',
    );
    expect(await inspect('cut.tgz')).toMatchObject({ code: 1, stderr: words('damaged') });
    const cases = [
      ['ApplicationExport', packing('none.tgz', { selector: { matchLabels: { no: 'such' } } }), 'Nothing is selected'],
      ['ApplicationExport', packing('none.tgz', { kinds: ['Deployment'] }), 'as in Deployment.apps'],
      ['ApplicationImport', importing('cut.tgz'), 'not whole gzip'],
      ['ApplicationImport', importing('big.tgz'), '768.0 KiB packed'],
      ['ApplicationImport', importing('link.tgz'), 'leaves the pool'],
    ] as const;
    for (const [i, [kind, spec]] of cases.entries()) await copy.make(kind, `bad-${i}`, spec);
    for (const [i, [kind, , text]] of cases.entries())
      await copy.reaches(`${kind.toLowerCase()}/bad-${i}`, {
        jobState: 'Exception',
        errorCode: 5,
        errorDescription: words(text),
      });
    expect(await sh('node-b', 'ls /srv/cim')).not.toContain('none');
  });
}
