# Each value is explained in values.schema.json, and in the project's docs/reference/chart-values.md.
image:
  repository: cim-operator
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

poolRoots: [/srv/cim]
stateDir: /var/lib/cim-operator
logLevel: info

crds:
  install: true

controller:
  replicas: 2
  metricsPort: 9769
  resources:
    requests: { cpu: 20m, memory: 96Mi }
    limits: { memory: 512Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

agent:
  maxJobs: 2
  transferPort: 9772
  metricsPort: 9770
  resources:
    requests: { cpu: 20m, memory: 96Mi }
    limits: { memory: 512Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

libvirt:
  enabled: false
  imageRoots: [/var/lib/libvirt/images]

tape:
  enabled: false

mpls:
  enabled: false
  labels: 100000-199999

multipath:
  enabled: false
  configDir: /etc/multipath/conf.d

nat:
  enabled: false

automation:
  enabled: false
  serviceAccountNames: []

fingerprints:
  enabled: false

smbios:
  enabled: true

monitoring:
  podMonitors:
    enabled: false
    labels: {}
    interval: 30s
  alerts:
    enabled: false
    labels: {}
  dashboards:
    enabled: false
    labels: { grafana_dashboard: '1' }
    annotations: {}

nfs:
  enabled: true
  imageTag: ''
  port: 2049
  enableV3: true
  mountPort: 20048
  graceSeconds: 30
  metricsPort: 9771
  resources:
    requests: { cpu: 50m, memory: 128Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

block:
  enabled: false
  imageTag: ''
  port: 10809
  metricsPort: 9773
  resources:
    requests: { cpu: 50m, memory: 128Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

smb:
  enabled: false
  imageTag: ''
  port: 445
  metricsPort: 9774
  resources:
    requests: { cpu: 20m, memory: 128Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

web:
  enabled: false
  imageTag: ''
  ports: 20100-20299
  passivePorts: 20300-20499
  metricsPort: 9775
  resources:
    requests: { cpu: 20m, memory: 96Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

filesystem:
  enabled: false
  imageTag: ''
  mountRoot: /var/lib/cim-mounts
  metricsPort: 9776
  resources:
    requests: { cpu: 20m, memory: 64Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

bgp:
  enabled: false
  imageTag: ''
  port: 179
  metricsPort: 9777
  resources:
    requests: { cpu: 20m, memory: 96Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}

ipsec:
  enabled: false
  imageTag: ''
  metricsPort: 9778
  resources:
    requests: { cpu: 20m, memory: 96Mi }
  nodeSelector: { kubernetes.io/os: linux }
  affinity: {}
  tolerations: []
  priorityClassName: ''
  podAnnotations: {}
