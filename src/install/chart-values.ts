import type { TInteger, TObject, TProperties, TSchema, TString } from 'typebox';
import { choice, flag, integer, list, opaque, optional, record, text } from '../cim/fields.ts';

const port = (description: string): TInteger => integer(description, 1, 65535);

const span = (description: string): TString => text(description, 15, { pattern: '^[0-9]+-[0-9]+$' });

const hostDirectory = (description: string): TString => text(description, 1024, { pattern: '^(/[^/]+)+/?$' });

function workload<P extends TProperties>(description: string, own: P): TObject {
  return record(description, {
    ...own,
    metricsPort: port('The port of `/metrics`, `/healthz` and `/readyz`.'),
    resources: optional(opaque("The container's requests and limits.")),
    nodeSelector: optional(opaque('Labels that its nodes must have.')),
    affinity: optional(opaque("The pod's affinity.")),
    tolerations: optional(list('Taints that it tolerates.', opaque('A toleration.'), 256)),
    priorityClassName: optional(text("The pod's priority class.", 253)),
    podAnnotations: optional(opaque('Annotations for the pod.')),
  });
}

function engine<P extends TProperties>(name: string, own: P): TObject {
  return workload(`${name} on each node. A change reaches a pod only when that pod is deleted.`, {
    enabled: flag('Run it.'),
    imageTag: text('Holds it at this tag while the rest is upgraded; `image.tag` when empty.', 256),
    ...own,
  });
}

function offer(description: string, own: TProperties): TSchema {
  const labels = optional(opaque('Labels, by which the tool finds it.'));
  return optional(record(description, { enabled: flag('Install it.'), labels, ...own }));
}

/** The chart's values. Its schema and its reference page come from this, and its defaults from `values.yaml`. */
export const ChartValues = record('Values.', {
  global: optional(opaque('Helm passes this to every subchart. The chart reads nothing from it.')),
  image: record('The image that every pod runs.', {
    repository: text('Where you pushed it.', 512, { minLength: 1 }),
    tag: text("Its tag; the chart's `appVersion` when empty.", 256),
    pullPolicy: choice('When to pull it.', ['Always', 'IfNotPresent', 'Never']),
    pullSecrets: list('Secrets to pull it with.', text('A Secret in the namespace.', 253), 16),
  }),
  poolRoots: list(
    "Host directories that pools may lie in. They are all of the host's data that the agent and the engines can see. Nodes that store nothing need none.",
    hostDirectory('An absolute path other than `/`.'),
    64,
  ),
  stateDir: hostDirectory(
    'The host directory for export ids, lock records, job journals and the node key. It must survive reboots.',
  ),
  logLevel: choice('The least grave level that the controller and the agents log.', ['debug', 'info', 'warn', 'error']),
  crds: record('The custom resource definitions.', {
    install: flag('Install and upgrade them with the chart. An uninstall always keeps them.'),
  }),
  controller: workload('The controller.', { replicas: integer('How many run; one leads.', 0, 16) }),
  agent: workload('The agent on each node.', {
    maxJobs: integer('How many jobs run at once on a node. The rest queue.', 1, 256),
    transferPort: port('Where other nodes fetch files from it, while a job needs that.'),
  }),
  libvirt: record("The hosts' own libvirt, for exports and imports of virtual machines.", {
    enabled: flag('Give the agents its socket, which is as good as root on the host.'),
    imageRoots: list(
      "Where stopped machines' disks are, besides `poolRoots`. They are mounted read-only.",
      hostDirectory('An absolute path.'),
      64,
    ),
  }),
  tape: record('Tape drives and libraries. Tape images need nothing.', {
    enabled: flag("Run the agents privileged, with the host's `/dev`."),
  }),
  // Optional, like all that follows the first release, so that `helm upgrade --reuse-values` works.
  block: optional(
    engine('The engine of volumes and replicas', {
      port: port('Where other nodes and remote clients reach it. It is open only while one of them needs that.'),
    }),
  ),
  mpls: optional(
    record("Tunnels in the nodes' kernels.", {
      enabled: flag("Give the agents `NET_ADMIN`, and the host's network settings."),
      labels: span('The labels that tunnels may have on each node. Nothing else may use them.'),
    }),
  ),
  smb: optional(
    engine('The engine of CIFS shares', { port: port('The SMB port on the host. Windows uses only 445.') }),
  ),
  web: optional(
    engine('The engine of WebDAV, HTTP and FTP shares', {
      ports: span("The host's ports for shares, one for each."),
      passivePorts: span("The host's ports for FTP's data connections."),
    }),
  ),
  filesystem: optional(
    engine('The privileged engine that formats and mounts FileSystems', {
      mountRoot: hostDirectory('The host directory that they are mounted in. It must lie outside `poolRoots`.'),
    }),
  ),
  multipath: optional(
    record("The hosts' own multipathd.", {
      enabled: flag('Let the agents configure it.'),
      configDir: hostDirectory('Its `config_dir`.'),
    }),
  ),
  bgp: optional(
    engine('The engine of BGP sessions', {
      port: integer(
        'Where peers may call the node. With 0 it only calls them, which suits a node whose CNI has the port.',
        0,
        65535,
      ),
    }),
  ),
  nat: optional(record("NATRules in the nodes' nftables.", { enabled: flag('Give the agents `NET_ADMIN`.') })),
  ipsec: optional(engine('The engine of IPsec tunnels', {})),
  automation: optional(
    record('BatchJobGroups, PolicyRules, ApplicationExports and ApplicationImports.', {
      enabled: flag('Let the controller impersonate service accounts. It can then do whatever one of them may.'),
      serviceAccountNames: list(
        'The only names that it may impersonate, in any namespace; with none, any.',
        text('A name.', 253, { minLength: 1 }),
        256,
      ),
    }),
  ),
  fingerprints: optional(
    record('FingerprintTemplates.', {
      enabled: flag('Let the controller read Secrets, as `smb`, `web`, `block`, `bgp` and `ipsec` also do.'),
    }),
  ),
  smbios: optional(
    record("The firmware's list of each machine's parts.", {
      enabled: flag(
        "Give the agents the host's `/sys/firmware`, read-only. Without it a Chassis has only what the kernel sees.",
      ),
    }),
  ),
  monitoring: optional(
    record('For Prometheus and Grafana.', {
      podMonitors: offer("PodMonitors for every pod. They need the Prometheus Operator's CRDs.", {
        interval: optional(text('How often to scrape.', 16, { pattern: '^[0-9]+[sm]$' })),
      }),
      alerts: offer("A PrometheusRule. It needs the Prometheus Operator's CRDs.", {}),
      dashboards: offer("A ConfigMap for Grafana's dashboard sidecar.", {
        annotations: optional(opaque('Its annotations, such as one that names a folder.')),
      }),
    }),
  ),
  nfs: engine('The NFS engine', {
    port: port('The NFS port on the host.'),
    enableV3: flag("Serve version 3 too. It needs port 111, or the host's own rpcbind."),
    mountPort: port("The port of version 3's mount service."),
    graceSeconds: integer(
      'How long clients have to take back their locks after it restarts. No file opens meanwhile.',
      6,
      180,
    ),
  }),
});
