import { beforeAll, describe, test } from 'vitest';
import { authority } from './authority.ts';
import { account, packing, tenant, within } from './automation.ts';
import { governance } from './governance.ts';
import { kubectl, lab, patch, saying, useLab } from './harness.ts';
import { jobGroups } from './job-groups.ts';
import { packages } from './packages.ts';
import { policyRules } from './policy-rules.ts';

useLab('nodes', ['nfs', 'libvirt', 'fingerprints']);

beforeAll(async () => {
  await lab.apply(...['groups', 'clock', 'rules', 'shop', 'copy', 'guarded'].flatMap(tenant));
  for (const pool of ['pool-a', 'pool-b']) await patch(`storagepool/${pool}`, { allowedNamespaces: ['*'] });
});

// They run side by side, so the others also live through the failovers that one of them causes.
describe.concurrent('automation', () => {
  jobGroups();
  policyRules();
  packages();
  governance();
  authority();
});

test('an account that the controller may not act as names the value to set', async () => {
  const { make, reaches } = within('guarded');
  const names = '[{"op":"add","path":"/rules/0/resourceNames","value":["robot"]}]';
  await kubectl('patch', 'clusterrole/cim-operator-automation', '--type=json', `-p=${names}`);
  await lab.apply(...account('unlisted', 'guarded', 'admin'));
  for (const name of ['robot', 'unlisted'])
    await make('ApplicationExport', name, packing(`named/${name}`, { serviceAccountName: name }));
  await reaches('applicationexport/robot', { jobState: 'Completed' });
  await reaches('applicationexport/unlisted', { reason: 'NotSupported', ...saying('automation.serviceAccountNames') });
});
