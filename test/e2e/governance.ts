import { expect, test } from 'vitest';
import { eventually, within, words } from './automation.ts';
import { accessTo, get, kubectl, lab, patch, secret, serve, sh, share } from './harness.ts';
import { archiveJob, image } from './tapes.ts';

export function governance() {
  test('labels allow no reading up and no writing down, and an expired clearance withdraws a share', async () => {
    const [low, high] = [within('default'), within('finance')];
    const onC = (spec = {}) => ({ pool: 'pool-c', ...spec });
    const { url: open } = await serve('open', onC());
    await kubectl('apply', '-f', 'examples/by-hand/security-sensitivity.yaml');
    await low.reaches('fileshare/open', { ready: 'False', message: words('may not read up from StoragePool pool-c') });
    await eventually(() => accessTo(open), 'NoAccess');

    const { url } = await serve('ledgers', onC(), 'finance');
    expect(await accessTo(url)).toBe('ReadWrite');
    await sh('node-b', 'mkdir /srv/cim/notices; echo hello >/srv/cim/notices/one');
    await lab.apply(share('notices', { pool: 'pool-b' }, 'finance'));
    await high.reaches('fileshare/notices', {
      ready: 'False',
      message: words('may not write down to StoragePool pool-b'),
    });
    await high.set('fileshare/notices', { defaultReadWrite: 'ReadOnly', createIfMissing: false });
    expect(await accessTo((await high.reaches('fileshare/notices', { ready: 'True' })).url)).toBe('ReadOnly');

    // Jobs move data up, and not down.
    await lab.apply(
      image('low.tap', 'b'),
      image('high.tap', 'c'),
      archiveJob('notices', 'low.tap', 'notices', { pool: 'pool-b' }),
    );
    await low.reaches('tapearchivejob/notices', { jobState: 'Completed' });
    await low.make('TapeCopyJob', 'up', { sourceTape: 'low.tap', targetTape: 'high.tap' });
    await low.reaches('tapecopyjob/up', { jobState: 'Completed' });
    await low.make('TapeCopyJob', 'down', { sourceTape: 'high.tap', targetTape: 'low.tap', writeMode: 'Overwrite' });
    await low.reaches('tapecopyjob/down', { jobState: 'New', reason: 'AccessDenied' });

    const label = 'securitysensitivity/confidential-finance';
    await patch(label, { labelExpiration: new Date(Date.now() + 3000).toISOString() });
    await high.reaches('fileshare/ledgers', { ready: 'False', message: words('has expired') });
    await eventually(() => accessTo(url), 'NoAccess');
    await low.reaches(label, { expired: true, primaryStatus: 'Degraded' });
    await low.reaches('fileshare/open', { ready: 'False' });
    await kubectl('delete', 'tapecopyjob/down', label);
    await low.reaches('fileshare/open', { ready: 'True' });
  });

  test('a fingerprint template is checked against its format, follows its Secret, and is never shown', async () => {
    const { reaches, set } = within('default');
    const it = 'fingerprinttemplate/badge-17';
    await kubectl('apply', '-f', 'examples/fingerprint-template.yaml');
    const { template } = (await get('secret/badge-17')).data;
    const [sum] = (await lab.run(['sh', '-c', 'base64 -d | sha256sum'], { input: template })).split(' ');
    await reaches(it, {
      ready: 'True',
      checked: true,
      format: 'ISO/IEC 19794-2:2005',
      size: 42,
      digest: `sha256:${sum}`,
    });
    await set(it, { templateFormat: 'FingerMinutiaeFormatForDataInterchange' });
    await reaches(it, {
      condition: 'Stalled',
      checked: false,
      message: words('It would pass as BiometricDataInterchangeFormatsPart2'),
    });
    await set(it, { templateFormat: 'BiometricDataInterchangeFormatsPart3' });
    await reaches(it, { ready: 'True', reason: 'Unchecked', checked: false });
    await lab.apply(secret('badge-17', { template: 'a private ridge' }));
    await reaches(it, { size: 15 });
    expect(await kubectl('get', 'fingerprinttemplates,events', '-o=json')).not.toMatch(/private ridge|Rk1S/);
    await kubectl('delete', 'secret/badge-17');
    expect((await reaches(it, { ready: 'False' })).digest).toBeUndefined();
  });
}
