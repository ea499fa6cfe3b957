import type { TObject, TProperties } from 'typebox';
import { choice, flag, integer, list, opaque, optional, record, text } from '../cim/fields.ts';

const port = (description: string): ReturnType<typeof integer> => integer(description, 1, 65535);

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
    "Host directories that pools may lie in. They are all of the host's data that the agent and the engines can see.",
    text('An absolute path other than `/`.', 1024, { pattern: '^(/[^/]+)+/?$' }),
    64,
    { minItems: 1 },
  ),
  stateDir: text('The host directory for export ids, lock records and the node key. It must survive reboots.', 1024, {
    pattern: '^(/[^/]+)+/?$',
  }),
  logLevel: choice('The least grave level that the controller and the agents log.', ['debug', 'info', 'warn', 'error']),
  crds: record('The custom resource definitions.', {
    install: flag('Install and upgrade them with the chart. An uninstall always keeps them.'),
  }),
  controller: workload('The controller.', { replicas: integer('How many run; one leads.', 0, 16) }),
  agent: workload('The agent on each node.', {}),
  nfs: workload('The NFS engine on each node. A change reaches a pod only when that pod is deleted.', {
    enabled: flag('Run it.'),
    imageTag: text('Holds it at this tag while the rest is upgraded; `image.tag` when empty.', 256),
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
