import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';

export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

export const port = wholeNumber(1, 65535);

export function range(least: number, most: number, example: string): (text: string) => { first: number; last: number } {
  return (text) => {
    const [first = 0, last = 0] = /^(\d+)-(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
    if (first >= least && first <= last && last <= most) return { first, last };
    throw new InvalidArgumentError(`Give a range within ${least}-${most}, such as ${example}.`);
  };
}

export function address(text: string): string {
  if (isIP(text)) return text;
  throw new InvalidArgumentError('Give an IP address.');
}

export function dnsName(text: string): string {
  if (/^[a-z0-9]([-.a-z0-9]{0,240}[a-z0-9])?$/.test(text)) return text;
  throw new InvalidArgumentError('Give a Kubernetes name: lower-case letters, digits, "-" and ".".');
}

export function namespaceOption(description: string): Option {
  return new Option('-n, --namespace <name>', description).default('cim-system').argParser((text) => {
    if (/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/.test(text)) return text;
    throw new InvalidArgumentError('Give a namespace: up to 63 lower-case letters, digits and "-".');
  });
}

/** These paths stand in engines' configuration files, where there is no way to quote them. */
export function plainPath(text: string): string {
  if (/^[-\w./]{2,80}$/.test(resolve(text))) return resolve(text);
  throw new InvalidArgumentError('Give a path of at most 80 letters, digits, "/", ".", "_" and "-".');
}

export interface Directories {
  stateDir: string;
  runDir: string;
}

export function directoryOptions(): Option[] {
  return [
    new Option('--state-dir <path>', 'where the node keeps its state')
      .default('/var/lib/cim-operator')
      .argParser(plainPath),
    new Option('--run-dir <path>', 'where the agent and its engines meet')
      .default('/run/cim-operator')
      .argParser(plainPath),
  ];
}

export interface ServiceOptions {
  metricsAddress?: string;
  metricsPort: number;
  logLevel: string;
}

/** Adds the options of every long-lived process, after `own`. */
export function withServiceOptions(command: Command, metricsPort: number, own: Option[]): Command {
  const common = [
    new Option(
      '--metrics-address <ip>',
      'where /metrics, /healthz and /readyz listen (default: every address)',
    ).argParser(address),
    new Option('--metrics-port <port>', 'their port').default(metricsPort).argParser(port),
    new Option('--log-level <level>', 'the least grave level to log')
      .choices(['debug', 'info', 'warn', 'error'])
      .default('info'),
  ];
  return [...own, ...common].reduce((built, option) => built.addOption(option), command);
}

export interface ClusterOptions {
  kubeconfig?: string;
  namespace: string;
}

export function clusterOptions(): Option[] {
  return [
    new Option('--kubeconfig <file>', "credentials (default: $KUBECONFIG, ~/.kube/config, or the pod's own)"),
    namespaceOption('where the operator is installed, and keeps its Leases'),
  ];
}
