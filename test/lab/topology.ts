export interface LabHost {
  name: string;
  address: string;
}

/** The namespace that holds the control plane and the bridge. */
export const HUB: LabHost = { name: 'hub', address: '192.0.2.1' };

export const NODES = ['a', 'b', 'c'].map((letter, i) => ({
  name: `node-${letter}`,
  address: `192.0.2.${11 + i}`,
  pool: `pool-${letter}`,
}));

/** One for each replica of the controller. They stand for pods, and are not Nodes. */
export const CONTROLLERS: LabHost[] = [1, 2].map((n) => ({ name: `controller-${n}`, address: `192.0.2.${1 + n}` }));

export const CLIENT: LabHost = { name: 'client', address: '192.0.2.100' };

/** With `--pods`, the only node: a guest with a real kubelet. */
export const POD_NODE = { name: 'pod-node', address: '192.0.2.21', pool: 'pool-pod' };

/** With `--guest`: a node with a kernel of its own, and a tape library. */
export const GUEST_NODE = { name: 'lsr-1', address: '192.0.2.31', pool: 'pool-guest' };

/** `GUEST_NODE`, and three namespaces in its guest. */
export const ROUTERS: LabHost[] = [1, 2, 3, 4].map((n) => ({ name: `lsr-${n}`, address: `192.0.2.${30 + n}` }));

export const GUESTS: LabHost[] = [POD_NODE, ...ROUTERS];

/** The host whose QEMU a host is in, if it is in one. */
export function machineOf(host: string): string {
  return ROUTERS.some(({ name }) => name === host) ? GUEST_NODE.name : host;
}

export const HOSTS: LabHost[] = [...NODES, ...CONTROLLERS, CLIENT];

export const SERVICE_RANGE = '198.18.0.0/24';
export const POD_RANGE = '198.18.1.0/24';
export const API_SERVICE = '198.18.0.1';

/** The engines that the chart runs. */
export const ENGINES = ['nfs', 'block', 'smb', 'web', 'filesystem', 'bgp', 'ipsec'] as const;
/** What a lab may leave out. */
export const FEATURES = [...ENGINES, 'libvirt', 'fingerprints'] as const;

export const NAMESPACE = 'cim-system';
export const RELEASE = 'cim-operator';
export const POOL_ROOT = '/srv/cim';
