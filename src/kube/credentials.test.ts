import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../../test/scratch.ts';
import { Credentials } from './credentials.ts';

test('a kubeconfig that is replaced is read again within 30 s', async () => {
  const file = join(await scratch(), 'kubeconfig');
  const write = (server, token) =>
    writeFile(
      file,
      JSON.stringify({
        'current-context': 'x',
        clusters: [{ name: 'x', cluster: { server } }],
        users: [{ name: 'x', user: { token } }],
        contexts: [{ name: 'x', context: { cluster: 'x', user: 'x' } }],
      }),
    );
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const credentials = new Credentials(file);
  await write('https://old.example', 'old');
  expect(await credentials.get()).toMatchObject({ server: 'https://old.example' });
  await write('https://new.example', 'new');
  vi.advanceTimersByTime(30_001);
  expect(await credentials.get()).toMatchObject({
    server: 'https://new.example',
    options: { headers: { Authorization: 'Bearer new' } },
  });
});
