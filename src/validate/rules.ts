import { isIP, isIPv4 } from 'node:net';
import { Environment } from '@marcbachmann/cel-js';
import ipaddr from 'ipaddr.js';
import { forCel } from '../cim/cel.ts';
import type { Schema } from '../cim/fields.ts';
import type { Fault, Path } from '../cim/fault.ts';

/** As in Kubernetes's CEL library, which takes neither zones nor IPv4-mapped addresses. */
function isAddress(text: string): boolean {
  if (!isIP(text) || text.includes('%')) return false;
  return isIPv4(text) || !(/ffff/i.test(text) && ipaddr.IPv6.parse(text).isIPv4MappedAddress());
}

function isNetwork(text: string): boolean {
  const [, address = '', length] = /^(.*)\/(0|[1-9]\d{0,2})$/.exec(text) ?? [];
  return isAddress(address) && Number(length) <= (isIPv4(address) ? 32 : 128);
}

const cel = new Environment()
  .registerVariable('self', 'dyn')
  .registerFunction('isIP(string): bool', isAddress)
  .registerFunction('isCIDR(string): bool', isNetwork);

const parsed = new Map<string, ReturnType<typeof cel.parse>>();

function holds(rule: string, value: unknown): boolean {
  const program = parsed.get(rule) ?? cel.parse(rule);
  parsed.set(rule, program);
  return program({ self: forCel(value) }) === true;
}

function* ownRules(schema: Schema, value: unknown, path: Path): Generator<Fault> {
  for (const { rule, message, fieldPath = '' } of schema['x-kubernetes-validations'] ?? []) {
    // A rule that compares with the stored object needs a cluster.
    if (!rule.includes('oldSelf') && !holds(rule, value))
      yield { path: [...path, ...fieldPath.split('.').slice(1)], message };
  }
}

/** Runs the CEL rules, except on a value that has one of the `known` faults in it. */
export function* brokenRules(schema: Schema, value: unknown, path: Path, known: Fault[]): Generator<Fault> {
  const within = known.filter((fault) => path.every((step, i) => fault.path[i] === step));
  if (within.length === 0) yield* ownRules(schema, value, path);
  if (typeof value !== 'object' || value === null || within.some((fault) => fault.path.length === path.length)) return;
  const members = new Map(Object.entries(schema.properties ?? {}));
  for (const [name, member] of Object.entries(value)) {
    const inner = schema.items ?? members.get(name);
    if (inner) yield* brokenRules(inner, member, [...path, schema.items ? Number(name) : name], within);
  }
}
