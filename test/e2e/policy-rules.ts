import { expect, test } from 'vitest';
import { eventually, names, packing, within, words } from './automation.ts';
import { kubectl, lab, pool, share } from './harness.ts';

export function policyRules() {
  test('the example tells of a failed job and of shares that are down', async () => {
    const { make, all, n } = within('guarded');
    await kubectl('apply', n, '-f', 'examples/policy-rule.yaml');
    await make('ApplicationImport', 'lost', {
      serviceAccountName: 'robot',
      pool: 'pool-b',
      packagePath: '$(rule) "x"',
    });
    await lab.apply(share('nowhere', { pool: 'missing' }, 'guarded'));
    const told = async (reason) =>
      (await all('events', `--field-selector=reason=${reason}`)).map(({ message }) => message);
    await eventually(
      () => told('JobFailed'),
      [words('ApplicationImport lost: packagePath "$(rule) \\"x\\"" is not a file')],
    );
    await eventually(() => told('SharesDown'), ['Over half of the shares are in trouble.']);
  });

  test('a rule fires once each time that it turns true, and not within its cool-down', async () => {
    const { make, reaches, set, all, n } = within('rules');
    await lab.apply(pool('rules', { path: '/srv/cim', allowedNamespaces: ['rules'] }));
    await make('BatchJobGroup', 'mend', {
      serviceAccountName: 'robot',
      schedule: { cron: '@yearly' },
      jobs: [{ name: 'pack', kind: 'ApplicationExport', spec: packing('rules/group-$(run)') }],
    });
    await make('PolicyRule', 'alarm', {
      serviceAccountName: 'robot',
      coolDown: '1h',
      conditions: [
        { query: "SELECT name AS tape FROM Marked WHERE name LIKE 't.*'", queryResultName: 'Tapes' },
        {
          query: "SELECT * FROM Tape WHERE labels['rule'] = $PolicyRuleName$",
          queryLanguage: 'CQLT',
          queryResultName: 'Marked',
          trigger: true,
        },
        { constraint: "Tapes.exists(one, one.tape == 't1')" },
      ],
      actions: [
        { forEach: 'Tapes', createJob: { kind: 'ApplicationExport', spec: packing('rules/$(row.tape)-$(run)') } },
        { requestOperation: { kind: 'BatchJobGroup', name: 'mend', type: 'Run' } },
      ],
    });
    const rule = (expected) => reaches('policyrule/alarm', { ready: 'True', ...expected });
    const made = async () => names(await all('applicationexports', '-l=cim-operator.io/policy-rule=alarm')).length;
    const mark = (label) => kubectl('label', n, 'tape/t1', label);
    await rule({ ruleState: 'Armed', firings: 0, results: [{ name: 'Marked', rows: 0 }] });
    for (const name of ['t2', 'other', 't1'])
      await make('Tape', name, { image: { pool: 'rules', path: `rules-${name}` } }, { rule: 'alarm' });
    await rule({ ruleState: 'Fired', firings: 1, results: [{ rows: 3 }, { name: 'Tapes', rows: 2 }] });
    await reaches('batchjobgroup/mend', { runs: [{ result: 'Completed' }] });
    await kubectl('delete', n, 'tape/t2');
    await rule({ ruleState: 'Fired', firings: 1, results: [{ rows: 2 }, { rows: 1 }] });
    await mark('rule-');
    await rule({ ruleState: 'Armed' });
    await mark('rule=alarm');
    await rule({ ruleState: 'CoolingDown', firings: 1 });
    expect(await made()).toBe(2);
    await set('policyrule/alarm', { coolDown: '2s' });
    await rule({ ruleState: 'Fired', firings: 2 });
    expect(await made()).toBe(3);
    await reaches('batchjobgroup/mend', { runs: [{ result: 'Completed' }, { result: 'Completed' }] });
  });

  test('a query outside the subset, a costly condition and a refused action each say so', async () => {
    const { make, reaches, set, all } = within('rules');
    const actions = [
      { event: { reason: 'First', message: 'a' } },
      { createJob: { kind: 'ApplicationExport', spec: packing('/abs') } },
    ];
    const always = { constraint: 'true' };
    await make('PolicyRule', 'odd', {
      serviceAccountName: 'robot',
      conditions: [{ query: 'SELECT *\nFROM Tape ORDER BY name' }],
      actions,
    });
    await reaches('policyrule/odd', {
      condition: 'Stalled',
      message: 'spec.conditions[0].query: line 2, column 11: ORDER is not supported',
    });
    await set('policyrule/odd', { conditions: [{ constraint: `'${'a'.repeat(60)}!'.matches('^(a|a)*$')` }] });
    await reaches('policyrule/odd', { condition: 'Stalled', reason: 'CostLimitExceeded' });
    await set('policyrule/odd', { conditions: [{ query: "SELECT * FROM PolicyRule WHERE name = 'odd'" }] });
    await reaches('policyrule/odd', { ruleState: 'Armed' });
    await set('policyrule/odd', { conditions: [always] });
    await reaches('policyrule/odd', {
      condition: 'Stalled',
      firings: 1,
      message: words('must be relative to the pool'),
    });
    await set('policyrule/odd', {
      actions: [actions[0], { createJob: { kind: 'ApplicationExport', spec: packing('rules/odd') } }],
    });
    await reaches('policyrule/odd', { ready: 'True', firings: 1 });
    expect(await all('events', '--field-selector=reason=First')).toHaveLength(1);
    expect(await all('applicationexports', '-l=cim-operator.io/policy-rule=odd')).toHaveLength(1);
  });
}
