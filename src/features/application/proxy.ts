import { isIPv6 } from 'node:net';
import { GROUP } from '../../cim/kind.ts';
import type { KubeObject } from '../../kube/objects.ts';
import { kindOf } from './clean.ts';
import type { Manifest } from './package.ts';

interface Reachable extends KubeObject {
  spec?: {
    ports?: { name?: string; port: number; protocol: string; appProtocol?: string }[];
    externalName?: string;
    externalIPs?: string[];
    rules?: { host?: string }[];
    tls?: { hosts?: string[] }[];
  };
  status?: { url?: string; remoteUri?: string; loadBalancer?: { ingress?: { ip?: string; hostname?: string }[] } };
}

/** A Service of the same name and ports, which leads to the outside address if there is one, and otherwise to the Service. */
function serviceFor({ metadata: { name, namespace, labels }, spec = {}, status }: Reachable): Manifest[] {
  const ports = spec.ports?.map(({ name: own = '', port, protocol, appProtocol }) => ({
    name: own,
    port,
    protocol,
    appProtocol,
  }));
  const doors = status?.loadBalancer?.ingress ?? [];
  const addresses = [...doors.flatMap(({ ip }) => ip ?? []), ...(spec.externalIPs ?? [])];
  const service = (own: object): Manifest => ({
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name, labels },
    spec: { ...own, ports },
  });
  const host = spec.externalName ?? doors.find(({ hostname }) => hostname)?.hostname;
  if (host || addresses.length === 0)
    return [service({ type: 'ExternalName', externalName: host ?? `${name}.${namespace}.svc.cluster.local` })];
  const slices = ['IPv4', 'IPv6'].map((addressType) => ({
    apiVersion: 'discovery.k8s.io/v1',
    kind: 'EndpointSlice',
    metadata: {
      name: `${name}-${addressType.toLowerCase()}`,
      labels: { ...labels, 'kubernetes.io/service-name': name },
    },
    addressType,
    ports,
    endpoints: addresses.filter((one) => isIPv6(one) === (addressType === 'IPv6')).map((one) => ({ addresses: [one] })),
  }));
  return [service({ type: 'ClusterIP' }), ...slices.filter(({ endpoints }) => endpoints.length > 0)];
}

function urlsOf(object: Reachable): string[] {
  const { spec = {}, status = {} } = object;
  if (object.kind !== 'Ingress') return [status.url ?? status.remoteUri ?? []].flat();
  const secure = spec.tls?.flatMap(({ hosts = [] }) => hosts) ?? [];
  return (spec.rules ?? []).flatMap(({ host }) => (host ? `http${secure.includes(host) ? 's' : ''}://${host}` : []));
}

export const REACHABLE = ['Service', 'Ingress.networking.k8s.io', `FileShare.${GROUP}`, `StorageVolume.${GROUP}`];

/** What a client elsewhere needs to reach one object: a Service, or a ConfigMap with its URL. */
export function proxyFor(object: Reachable): Manifest[] {
  if (!REACHABLE.includes(kindOf(object))) return [];
  if (object.kind === 'Service') return serviceFor(object);
  const [url, ...others] = new Set(urlsOf(object));
  const metadata = { name: `${object.kind.toLowerCase()}-${object.metadata.name}`, labels: object.metadata.labels };
  const data = { url, ...Object.fromEntries(others.map((one, i) => [`url-${i + 2}`, one])) };
  return url ? [{ apiVersion: 'v1', kind: 'ConfigMap', metadata, data }] : [];
}
