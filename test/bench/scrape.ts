import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Gauge, Registry } from 'prom-client';
import { FileShare } from '../../src/features/file-share/schema.ts';
import { StatusCollection } from '../../src/features/status-collection/schema.ts';
import type { Client } from '../../src/kube/client.ts';
import { fewAtATime } from '../../src/kube/few-at-a-time.ts';
import type { Draft } from '../../src/kube/objects.ts';
import type { Lab } from '../lab/lab.ts';
import { until } from '../lab/shell.ts';
import { readyTimer } from './ready-timer.ts';
import { memoryOf, millisecondsOf, numbered, quantile, row } from './report.ts';

const RESOURCES = 10_000;
const ROUNDS = 100;
export const CURL = ['curl', '-sSf', '--noproxy', '*', 'http://127.0.0.1:9769/metrics'];

const spread = (times: number[]): string =>
  `median ${quantile(times, 0.5).toFixed(0)} ms, most ${Math.max(...times).toFixed(0)} ms`;

const share = (name: string, pool: string): Draft => ({
  metadata: { name, namespace: 'default' },
  spec: { pool, sharedElementPath: name, createIfMissing: true },
});

/** The same series from prom-client's own gauges, which is one stretch with no turn for other work. */
async function stockScrape(text: string): Promise<number> {
  const registry = new Registry();
  const series = [...text.matchAll(/^(cim_resource_\w+)\{(.*)\} (\S+)$/gm)].map(
    ([, name = '', labels = '', value]) => ({
      name,
      labels: Object.fromEntries(
        [...labels.matchAll(/(\w+)="([^"]*)"/g)].map(([, label = '', word = '']) => [label, word]),
      ),
      value: Number(value),
    }),
  );
  return millisecondsOf(() => {
    for (const { name, labels, value } of series) {
      const gauge =
        registry.getSingleMetric(name) ??
        new Gauge({ name, help: name, labelNames: Object.keys(labels), registers: [registry] });
      (gauge as Gauge).set(labels, value);
    }
    return registry.metrics();
  });
}

/** The resources wait for a pool that does not exist, since only the controller's part is measured. */
export async function benchScrape(lab: Lab, client: Client, stop: AbortSignal): Promise<void> {
  const leader = await lab.leader();
  await fewAtATime(numbered(RESOURCES, 'waiting'), (name) => client.create(FileShare, share(name, 'absent')));
  const seen = async (): Promise<boolean> =>
    (await lab.exec(leader, CURL)).split('reason="RootIsNotAccessible"').length > RESOURCES;
  await until('every status', () => sleep(3000).then(seen), 600);
  await sleep(5000);

  const text = await lab.exec(leader, CURL);
  const [ours, stock]: [number[], number[]] = [[], []];
  for (let i = 0; i < 20; i++) {
    ours.push(1000 * Number(await lab.exec(leader, [...CURL, '-o/dev/null', '-w%{time_total}'])));
    stock.push(await stockScrape(text));
  }
  row(`Scrape of ${RESOURCES} resources, ${text.match(/^\w/gm)?.length} series`, spread(ours), 'aim: under 1,000 ms');
  row("The same series from prom-client's gauges, no HTTP", spread(stock), 'baseline');

  const untilReady = await readyTimer(client, FileShare, stop);
  const rounds = async (prefix: string): Promise<number[]> => {
    const times: number[] = [];
    for (let i = 0; i < ROUNDS; i++)
      times.push(await sleep(100).then(() => untilReady(share(`${prefix}-${i}`, 'pool-a'))));
    return times;
  };
  row('Apply to Ready, with no scrape', spread(await rounds('calm')), 'baseline');
  for (const [title, pause] of [
    ['a scrape each second', 1],
    ['scrapes back to back', 0],
  ] as const) {
    const [program = '', ...args] = lab.inside(leader, [
      'sh',
      '-c',
      `while [ -e /run/scrape ]; do "$@" -o/dev/null; sleep ${pause}; done`,
      'sh',
      ...CURL,
    ]);
    await lab.exec(leader, ['touch', '/run/scrape']);
    spawn(program, args, { stdio: 'ignore' });
    row(`Apply to Ready, with ${title}`, spread(await rounds(`scraped-${pause}`)));
    await lab.exec(leader, ['sh', '-c', 'rm /run/scrape; sleep 2']);
  }
  await client.create(StatusCollection, { metadata: { name: 'all', namespace: 'default' }, spec: { members: [{}] } });
  row('Apply to Ready, with a StatusCollection of them all', spread(await rounds('collected')));
  row('Resident memory: controller', memoryOf(lab, leader, 'controller', 'VmRSS'));
}
