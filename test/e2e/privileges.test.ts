// What the chart asks for, with nothing enabled and with each feature. It needs Helm, and no lab.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { COMMAND } from '../../scripts/bundle.ts';
import { features } from '../../src/features/index.ts';
import { programPath } from '../lab/programs.ts';
import { run } from '../lab/shell.ts';

const CHART = 'charts/cim-operator';
const [STATE, RUN, POOL, MOUNTS] = ['/var/lib/cim-operator', '/run/cim-operator', '/srv/cim', '/var/lib/cim-mounts'];
const NOTHING = ['nfs.enabled=false', 'smbios.enabled=false'];

const objectsIn = (yaml) => parseAllDocuments(yaml).flatMap((one) => one.toJS() ?? []);
const sorted = (lines: string[]) => [...new Set(lines)].sort();
const has = (who, ...what) => what.flatMap((words) => words.split(' ')).map((one) => `${who}: ${one}`);
const may = (who, verbs, ...resources) =>
  resources.flatMap((resource) => verbs.split(' ').map((verb) => `${who} may ${verb} ${resource}`));
const engine = (name, ...what) => has(name, 'root hostNetwork', `${STATE}/${name} ${RUN}/${name}`, ...what);

function ofPod({ containers: [{ name, securityContext, volumeMounts }, ...others], ...pod }) {
  expect([...others, ...(pod.initContainers ?? [])]).toEqual([]);
  const { capabilities, privileged, runAsUser, ...rest } = { ...pod.securityContext, ...securityContext };
  expect(rest.readOnlyRootFilesystem).toBe(true);
  if (!privileged) {
    expect(capabilities.drop).toEqual(['ALL']);
    expect(rest).toMatchObject({ allowPrivilegeEscalation: false, seccompProfile: { type: 'RuntimeDefault' } });
  }
  const paths = (pod.volumes ?? []).flatMap((volume) => {
    if (volume.emptyDir) return [];
    const { readOnly, mountPropagation } = volumeMounts.find((mount) => mount.name === volume.name);
    return `${volume.hostPath.path}${readOnly ? ':ro' : ''}${mountPropagation === 'Bidirectional' ? ':shared' : ''}`;
  });
  const flags = { ...pod, privileged, root: !runAsUser, token: pod.automountServiceAccountToken !== false };
  const raised = Object.keys(flags).filter((flag) => flags[flag] === true);
  return has(name, ...raised, ...(capabilities?.add ?? []), ...paths);
}

function ofBinding({ kind, roleRef, subjects }, objects) {
  const { rules } = objects.find((one) => one.kind === roleRef.kind && one.metadata.name === roleRef.name);
  const who = subjects.map(({ name }) => name.replace('cim-operator-', '')).join();
  return rules.flatMap(({ resources, verbs, resourceNames = [] as string[] }) => {
    const limits = [...resourceNames.map((name) => `named ${name}`), ...(kind === 'RoleBinding' ? ['at home'] : [])];
    return may(who, verbs.join(' '), ...resources.map((resource) => [resource, ...limits].join(' ')));
  });
}

/** A line for each thing that these objects ask of the hosts or of the cluster. */
function askedBy(objects) {
  const asked = (one) =>
    one.spec?.template ? ofPod(one.spec.template.spec) : one.roleRef ? ofBinding(one, objects) : [];
  return sorted(objects.flatMap(asked));
}

async function askedWith(...values) {
  const flags = ['crds.install=false', ...values].map((value) => `--set-json=${value}`);
  const helm = await programPath('helm');
  return askedBy(objectsIn(await run([helm, 'template', 'cim-operator', CHART, '--kube-version=1.32.0', ...flags])));
}

const plurals = features.map(({ kind }) => kind.plural);
const LEAST = [
  ...has('controller', 'token'),
  ...has('agent', 'token root hostNetwork', STATE, RUN),
  ...may('controller', 'list watch patch', ...plurals),
  ...may('controller', 'patch', ...[...plurals, 'managednodes'].map((plural) => `${plural}/status`)),
  ...may('controller', 'create', 'chassis', 'events'),
  ...may('controller', 'list watch create patch delete', 'assignments'),
  ...may('controller', 'list watch delete', 'managednodes', 'persistentvolumes', 'persistentvolumeclaims'),
  ...may('controller', 'list watch', 'nodes'),
  ...may('controller', 'list watch get create patch delete', 'configmaps'),
  ...may('controller', 'list watch create', 'leases at home'),
  ...may('controller', 'get patch', 'leases named controller at home'),
  ...may('agent', 'list watch', 'assignments'),
  ...may('agent', 'get create', 'managednodes'),
  ...may('agent', 'patch', 'assignments/status', 'managednodes/status'),
  ...may('agent', 'get create patch', 'leases at home'),
];
const POOLS = has('agent', 'CHOWN DAC_OVERRIDE', POOL);
const ACCOUNTS = may('controller', 'list watch', 'serviceaccounts');
const SECRETS = may('controller', 'list watch get', 'secrets');

const ADDS = {
  nfs: [
    ...engine('nfs', POOL, 'CHOWN DAC_OVERRIDE DAC_READ_SEARCH FOWNER FSETID SETGID SETUID SYS_RESOURCE'),
    ...has('nfs', 'KILL NET_BIND_SERVICE'),
    ...may('controller', 'get create patch', 'persistentvolumes', 'persistentvolumeclaims'),
  ],
  smb: [...engine('smb', POOL, 'CHOWN DAC_OVERRIDE FOWNER KILL NET_BIND_SERVICE SETGID SETUID'), ...SECRETS],
  web: [...engine('web', POOL, 'CHOWN DAC_OVERRIDE KILL SETGID SETUID SYS_CHROOT'), ...SECRETS],
  block: [...engine('block', POOL, 'CHOWN DAC_OVERRIDE'), ...SECRETS],
  filesystem: [...engine('filesystem', 'privileged /dev', POOL, `${MOUNTS}:shared`), ...has('agent', MOUNTS)],
  bgp: [...engine('bgp', 'NET_ADMIN NET_BIND_SERVICE NET_RAW SETGID SETUID SYS_ADMIN'), ...SECRETS],
  ipsec: [...engine('ipsec', 'NET_ADMIN NET_BIND_SERVICE'), ...SECRETS],
  libvirt: has('agent', '/run/libvirt /var/lib/libvirt/qemu /var/lib/libvirt/images:ro'),
  tape: has('agent', 'privileged /dev'),
  mpls: has('agent', 'NET_ADMIN /proc/sys/net'),
  nat: has('agent', 'NET_ADMIN'),
  multipath: has('agent', '/etc/multipath/conf.d'),
  fingerprints: SECRETS,
  smbios: has('agent', '/sys/firmware:ro'),
  automation: [...ACCOUNTS, ...may('controller', 'impersonate', 'serviceaccounts')],
};
const enabled = (...names) => names.map((name) => `${name}.enabled=true`);

/** A privileged agent has every capability, and names none. */
function together(...lines: string[][]) {
  const all = sorted(lines.flat());
  return all.filter((line) => !(/^agent: [A-Z_]+$/.test(line) && all.includes('agent: privileged')));
}

test('every feature of the chart is listed here', () => {
  const values = parse(readFileSync(`${CHART}/values.yaml`, 'utf8'));
  expect(sorted(Object.keys(values).filter((name) => values[name].enabled !== undefined))).toEqual(
    sorted(Object.keys(ADDS)),
  );
});

test('with no feature, the agent has the pools, and with no pools only its own folders', async () => {
  expect(await askedWith(...NOTHING)).toEqual(together(LEAST, POOLS));
  expect(await askedWith(...NOTHING, 'poolRoots=[]')).toEqual(together(LEAST));
});

test.each(Object.keys(ADDS))('%s alone', async (name) => {
  expect(await askedWith(...NOTHING, ...enabled(name))).toEqual(together(LEAST, POOLS, ADDS[name]));
});

test('the defaults are NFS and SMBIOS', async () => {
  expect(await askedWith()).toEqual(together(LEAST, POOLS, ADDS.nfs, ADDS.smbios));
});

test('all together, the servers of shares also get the file systems, and `manifests` has the same rights', async () => {
  const all = await askedWith(...enabled(...Object.keys(ADDS)));
  const servers = ['nfs', 'smb', 'web'].map((name) => has(name, MOUNTS));
  expect(all).toEqual(together(LEAST, POOLS, ...Object.values(ADDS), ...servers));
  const printed = await run([process.execPath, COMMAND, 'manifests', '--only=rbac', '--automation']);
  expect(askedBy(objectsIn(printed))).toEqual(all.filter((line) => line.includes(' may ')));
});

test('network features need no pools, and storage says that it does', async () => {
  const names = ['bgp', 'ipsec', 'mpls', 'nat'];
  expect(await askedWith(...NOTHING, ...enabled(...names), 'poolRoots=[]')).toEqual(
    together(LEAST, ...names.map((name) => ADDS[name])),
  );
  await expect(askedWith('poolRoots=[]')).rejects.toThrow('nfs.enabled needs pools');
});

test.each([
  [2049, 'KILL NET_BIND_SERVICE'],
  [1023, 'KILL'],
])('NFS without version 3, on port %i, does without %s', async (port, spared) => {
  expect(await askedWith('nfs.enableV3=false', `nfs.port=${port}`)).toEqual(
    together(LEAST, POOLS, ADDS.nfs, ADDS.smbios).filter((line) => !has('nfs', spared).includes(line)),
  );
});

test('automation can be held to accounts of one name', async () => {
  expect(await askedWith(...NOTHING, ...enabled('automation'), 'automation.serviceAccountNames=["backup"]')).toEqual(
    together(LEAST, POOLS, ACCOUNTS, may('controller', 'impersonate', 'serviceaccounts named backup')),
  );
});
