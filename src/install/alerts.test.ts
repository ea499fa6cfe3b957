import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { scratch } from '../../test/scratch.ts';

const FILE = resolve('charts/cim-operator/alerts.yaml');
const { rules } = parse(readFileSync(FILE, 'utf8')).groups[0];

const [ON, OFF] = ['1x90', '0x90'];
const [share, job] = ['FileShare', 'TapeCopyJob'].map((kind) => ({ kind, namespace: 'a', name: 'bad' }));
const OWN = 'kind="TapeCopyJob",namespace="a"';
const level = (unit, labels, value, limit) => ({
  [`cim_swr_allocation_level_${unit}{${labels}}`]: `${value}x90`,
  [`cim_swr_upper_limit_${unit}{${labels}}`]: `${limit}x90`,
});

/** Series by the minute, with some that must not fire; the last quiet minute, if there is one; and what then fires. */
const CASES = {
  CimNoLeader: [{ 'cim_operator_leader{pod="a"}': '1x9 0x80', 'cim_operator_leader{pod="b"}': '0x9 1x9 0x70' }, 24, {}],
  CimNodeLost: [
    {
      'cim_resource_state{kind="ManagedNode",name="bad",reason="LostCommunication"}': ON,
      'cim_resource_state{kind="FileShare",name="on-it",reason="LostCommunication"}': ON,
    },
    1,
    { name: 'bad' },
  ],
  CimEngineDown: [
    {
      'cim_engine_up{node="a",engine="nfs"}': '1x9 0x80',
      'cim_engine_up{node="a",engine="block"}': OFF,
      'cim_engine_installed{node="a",engine="block"}': OFF,
    },
    14,
    { node: 'a', engine: 'nfs' },
  ],
  CimWatchDown: [
    {
      'cim_operator_watch_up{component="agent",node="a",resource="assignments"}': OFF,
      'cim_operator_watch_up{node="b"}': ON,
    },
    9,
    { component: 'agent', node: 'a', resource: 'assignments' },
  ],
  CimReconcileFailing: [
    {
      'cim_swr_errors_total{component="controller",resource="work_queue"}': '0+1x90',
      'cim_swr_errors_total{component="agent",node="a",resource="work_queue"}': '0 5x89',
    },
    30,
    { component: 'controller' },
  ],
  CimResourceError: [
    {
      // The leader changes on the way.
      'cim_resource_state{kind="FileShare",namespace="a",name="bad",primary_status="Error",pod="one"}': '1x5 stale',
      'cim_resource_state{kind="FileShare",namespace="a",name="bad",primary_status="Error",pod="two"}': '_x6 1x80',
      [`cim_resource_state{${OWN},name="bad",primary_status="Error"}`]: ON,
      [`cim_job_state{${OWN},name="bad",job_state="Exception"}`]: ON,
    },
    9,
    share,
  ],
  CimResourceDegraded: [
    {
      'cim_resource_state{kind="FileShare",namespace="a",name="bad",primary_status="Degraded"}': ON,
      'cim_resource_state{kind="FileShare",namespace="a",name="good",primary_status="OK"}': ON,
    },
    29,
    share,
  ],
  CimJobFailed: [
    {
      [`cim_job_state{${OWN},name="bad",job_state="Exception"}`]: '_x5 1x80',
      [`cim_job_state{${OWN},name="ended",job_state="Terminated"}`]: ON,
    },
    4,
    job,
  ],
  CimJobStuck: [
    {
      ...Object.fromEntries(
        ['bad', 'busy'].map((name) => [`cim_job_state{${OWN},name="${name}",job_state="Running"}`, ON]),
      ),
      ...Object.fromEntries(['bad', 'paused'].map((name) => [`cim_job_done_bytes{${OWN},name="${name}"}`, '7x90'])),
      [`cim_job_done_bytes{${OWN},name="busy"}`]: '0+9x90',
      [`cim_job_state{${OWN},name="paused",job_state="Suspended"}`]: ON,
    },
    29,
    job,
  ],
  CimPoolAlmostFull: [
    {
      ...level('bytes', 'resource="pool",node="a",name="bad"', 50, 100),
      ...level('items', 'resource="pool_inodes",node="a",name="bad"', 95, 100),
      ...level('bytes', 'resource="pool",node="a",name="good"', 89, 100),
    },
    9,
    { node: 'a', name: 'bad' },
  ],
  CimSnapshotAlmostFull: [
    {
      ...level('bytes', 'resource="delta_snapshot",namespace="a",name="bad"', 95, 100),
      'cim_swr_allocation_level_bytes{resource="delta_snapshot",name="boundless"}': '999x90',
    },
    -1,
    { namespace: 'a', name: 'bad' },
  ],
  CimReplicaBroken: [
    {
      'cim_replica_state{namespace="a",name="bad",sync_state="Broken"}': ON,
      'cim_replica_state{name="split",sync_state="Fractured"}': ON,
    },
    4,
    { namespace: 'a', name: 'bad' },
  ],
  CimTunnelDown: [
    {
      'cim_resource_ready{kind="MPLSTunnel",name="bad"}': OFF,
      'cim_resource_ready{kind="MPLSTunnel",name="good"}': ON,
    },
    4,
    { name: 'bad' },
  ],
  CimLabelSpaceLow: [
    {
      ...level('items', 'resource="label_space",node="a"', 95, 100),
      ...level('items', 'resource="job_slots",node="b"', 2, 2),
    },
    9,
    { node: 'a' },
  ],
  CimChassisOpened: [
    { 'cim_chassis_breached{name="bad"}': '0x4 1x80', 'cim_chassis_breached{name="good"}': OFF },
    4,
    { name: 'bad' },
  ],
};

test.each(rules)(
  '$alert fires when it should and not before, and has a runbook',
  async ({ alert, labels, annotations }) => {
    const [series, quiet, firing] = CASES[alert];
    const summary = annotations.summary
      .replace(/\{\{ \$labels\.(\w+) \}\}/g, (_, name) => firing[name])
      .replace(/\{\{ \$value.*\}\}/, '95%');
    const fired = [{ exp_labels: { ...firing, ...labels }, exp_annotations: { ...annotations, summary } }];
    const checks = [
      [quiet, []],
      [quiet + 1, fired],
    ].filter(([minute]) => minute >= 0);
    const tests = [
      {
        interval: '1m',
        input_series: Object.entries(series).map(([name, values]) => ({ series: name, values })),
        alert_rule_test: checks.map(([minute, alerts]) => ({
          eval_time: `${minute}m`,
          alertname: alert,
          exp_alerts: alerts,
        })),
      },
    ];
    const folder = await scratch({ 'case.json': JSON.stringify({ rule_files: [FILE], tests }) });
    expect(execFileSync('promtool', ['test', 'rules', `${folder}/case.json`], { encoding: 'utf8' })).toContain(
      'SUCCESS',
    );
    expect(annotations.runbook.trim().split('\n').length).toBeGreaterThan(1);
  },
);
