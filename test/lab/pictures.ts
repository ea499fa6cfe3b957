// `npm run pictures`: what the plugin really prints and draws, for the docs.
import { mkdir, writeFile } from 'node:fs/promises';
import { stripVTControlCharacters } from 'node:util';
import { prepareGuest } from './guest/guest-node.ts';
import { Lab } from './lab.ts';
import { down, up } from './lifecycle.ts';
import { prepare } from './prepare.ts';
import { becomeRoot } from './shell.ts';

const COLUMNS = 128;
const COLOURS: Record<string, string> = { 31: '#ff7b72', 32: '#56d364', 33: '#e3b341', 35: '#d2a8ff', 36: '#56d4dd' };
const lab = new Lab(`pictures-${process.pid}`);

const kubectl = (words: string): Promise<string> => lab.run(['kubectl', ...words.split(' ')]);
const resource = (kind: string, name: string, spec: object): object => ({
  apiVersion: 'cim-operator.io/v1alpha1',
  kind,
  metadata: { name },
  spec,
});

/** The lines that a command leaves on a terminal. */
async function screenOf(command: string, unseen = ''): Promise<string[]> {
  const script = ['script', '-qec', `stty cols ${COLUMNS} rows 50; ${command} ${unseen} 2>/dev/null`, '/dev/null'];
  const { stdout } = await lab.attempt(script, { env: { FORCE_COLOR: '1', NO_COLOR: undefined } });
  const lines = stdout.split('\x1b[J').at(-1)?.trimEnd().split('\r\n') ?? [];
  const wrapped = lines.flatMap((line) =>
    stripVTControlCharacters(line).length > COLUMNS ? (line.match(new RegExp(`.{1,${COLUMNS}}`, 'g')) ?? []) : line,
  );
  return [`\x1b[36m$\x1b[39m ${command}`, ...wrapped, ''];
}

function terminal(lines: string[]): string {
  const [width, height] = [7.9 * COLUMNS + 32, 18 * lines.length + 16];
  const texts = lines.map((line, i) => {
    const [first, ...runs] = line.replaceAll('&', '&amp;').replaceAll('<', '&lt;').split('\x1b[');
    const spans = runs.map((run) => `<tspan fill="${COLOURS[run.slice(0, 2)] ?? '#e6edf3'}">${run.slice(3)}</tspan>`);
    return `<text x="16" y="${26 + 18 * i}" xml:space="preserve">${first}${spans.join('')}</text>`;
  });
  const font = 'font-family="ui-monospace,Menlo,DejaVu Sans Mono,monospace" font-size="13" fill="#e6edf3"';
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" ${font}>
<rect width="${width}" height="${height}" rx="8" fill="#0d1117"/>\n${texts.join('\n')}\n</svg>\n`;
}

await prepare();
await becomeRoot();
await prepareGuest();
await up(lab, { mode: 'guest-routers', tied: true, onProgress: console.error });
try {
  await mkdir('docs/pictures', { recursive: true });
  await kubectl('apply -f examples/guest/mpls-tunnel.yaml');
  await kubectl('cim watch mplstunnel/backup-traffic');
  await lab.apply(
    resource('MPLSTunnel', 'replication', { ingress: 'lsr-1', egress: 'lsr-4', bandwidth: 45000 }),
    resource('MPLSTunnel', 'restores', { ingress: 'lsr-4', egress: 'lsr-1', bandwidth: 20000 }),
  );
  await kubectl('cim watch mplstunnel/replication mplstunnel/restores');
  await kubectl('cim topology -o docs/pictures/topology.svg');

  await kubectl('apply -f examples/storage-replica.yaml');
  await kubectl('cim watch storagereplica/orders-mirror');
  await lab.stop('node-c', 'nfs', 'SIGKILL');
  await lab.apply(
    resource('FileShare', 'projects', { pool: 'pool-c', sharedElementPath: 'projects', createIfMissing: true }),
    resource('Tape', 'march', { image: { pool: 'pool-a', path: 'tapes/march.tap' } }),
    resource('Tape', 'offsite', { image: { pool: 'pool-b', path: 'offsite.tap' } }),
    resource('TapeCopyJob', 'offsite', { sourceTape: 'march', targetTape: 'offsite', bandwidthLimit: '256Ki' }),
    resource('VirtualSystemExport', 'web-01', {
      host: 'host-a',
      virtualSystem: 'web-01',
      pool: 'pool-a',
      exportDirectory: 'web-01',
      bandwidthLimit: '3Mi',
    }),
  );
  const screens = [
    ...(await screenOf('kubectl cim watch', '--timeout=15s')),
    ...(await screenOf('kubectl cim status -n default')),
    ...(await screenOf('kubectl cim why fileshare/projects')),
  ];
  await writeFile('docs/pictures/terminal.svg', terminal(screens.slice(0, -1)));
} finally {
  await down(lab);
}
process.exit(0);
