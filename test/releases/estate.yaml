# What a release is kept with: an object of every kind. Add to it and rename nothing, since the tests go by these names.
apiVersion: v1
kind: Secret
metadata: { name: keys }
stringData:
  psk: 0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef
  passphrase: it protects nothing at all
---
apiVersion: v1
kind: Secret
metadata: { name: staff }
stringData: { alice: change-me }
---
apiVersion: v1
kind: Secret
metadata: { name: badge }
data: { template: Rk1SACAyMAAAAAAqAAABLAGQAMUAxQEAAQBQAkBkAHgKPICWAMhaPAAA }
---
apiVersion: v1
kind: Secret
metadata: { name: wiki, labels: { app.kubernetes.io/part-of: wiki } }
stringData: { password: change-me }
---
apiVersion: v1
kind: ConfigMap
metadata: { name: wiki, labels: { app.kubernetes.io/part-of: wiki } }
data: { title: Our wiki }
---
apiVersion: v1
kind: ServiceAccount
metadata: { name: keeper }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: { name: keeper }
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin }
subjects: [{ kind: ServiceAccount, name: keeper }]
---
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata: { name: projects }
spec:
  pool: pool-a
  sharedElementPath: projects
  createIfMissing: true
  clients: [192.0.2.0/24]
  persistentVolumeClaim: {}
---
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata: { name: office }
spec:
  pool: pool-a
  sharedElementPath: office
  createIfMissing: true
  fileSharingProtocol: CIFS
  users: { secretName: staff }
---
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata: { name: notes }
spec:
  pool: pool-a
  sharedElementPath: notes
  createIfMissing: true
  fileSharingProtocol: WebDAV
  port: 20100
  users: { secretName: staff }
---
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata: { name: scans }
spec:
  pool: pool-a
  sharedElementPath: scans
  createIfMissing: true
  fileSharingProtocol: FTP
  port: 20102
  users: { secretName: staff }
---
apiVersion: cim-operator.io/v1alpha1
kind: FileSystem
metadata: { name: team }
spec:
  image: { pool: pool-b, path: team.img }
  actualFileSystemType: EXT4
  size: 16Mi
---
apiVersion: cim-operator.io/v1alpha1
kind: StorageVolume
metadata: { name: orders }
spec:
  pool: pool-a
  path: volumes/orders.raw
  size: 1Mi
  remoteAccess: { secretName: keys }
---
apiVersion: cim-operator.io/v1alpha1
kind: StorageReplica
metadata: { name: mirror }
spec:
  sourceVolume: orders
  target: { pool: pool-b, path: replicas/mirror.raw }
  synchronizationType: Sync
---
apiVersion: cim-operator.io/v1alpha1
kind: StorageReplica
metadata: { name: fractured }
spec:
  sourceVolume: orders
  target: { pool: pool-b, path: replicas/fractured.raw }
  synchronizationType: Async
---
apiVersion: cim-operator.io/v1alpha1
kind: VirtualSystemExport
metadata: { name: full }
spec:
  host: host-a
  virtualSystem: tiny
  pool: pool-a
  exportDirectory: exports/full
---
apiVersion: cim-operator.io/v1alpha1
kind: VirtualSystemExport
metadata: { name: ova }
spec:
  host: host-a
  virtualSystem: tiny
  pool: pool-a
  exportDirectory: exports/ova
  format: OVA
---
apiVersion: cim-operator.io/v1alpha1
kind: VirtualSystemImport
metadata: { name: clone }
spec:
  export: full
  host: host-b
  virtualSystem: clone
  generateNewID: true
  targetPool: pool-b
  targetDirectory: machines/clone
---
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata: { name: vault }
spec:
  image: { pool: pool-a, path: tapes/vault.aws }
---
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata: { name: copy }
spec:
  image: { pool: pool-b, path: tapes/copy.tap }
---
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata: { name: slow }
spec:
  image: { pool: pool-a, path: tapes/slow.tap }
---
apiVersion: cim-operator.io/v1alpha1
kind: TapeArchiveJob
metadata: { name: vault }
spec:
  tape: vault
  pool: pool-a
  directory: letters
  writeMode: Append
---
apiVersion: cim-operator.io/v1alpha1
kind: ApplicationExport
metadata: { name: wiki }
spec:
  serviceAccountName: keeper
  selector: { matchLabels: { app.kubernetes.io/part-of: wiki } }
  secrets: { passphraseSecretName: keys }
  pool: pool-a
  packagePath: packages/wiki.tar.gz
---
apiVersion: cim-operator.io/v1alpha1
kind: ApplicationImport
metadata: { name: wiki }
spec:
  serviceAccountName: keeper
  export: wiki
  secrets: { passphraseSecretName: keys }
---
apiVersion: cim-operator.io/v1alpha1
kind: BatchJobGroup
metadata: { name: once }
spec:
  serviceAccountName: keeper
  jobs:
    - name: export
      kind: VirtualSystemExport
      spec: { host: host-a, virtualSystem: tiny, pool: pool-a, exportDirectory: exports/$(run) }
---
apiVersion: cim-operator.io/v1alpha1
kind: PolicyRule
metadata: { name: shares }
spec:
  serviceAccountName: keeper
  conditions: [{ query: SELECT name FROM FileShare, queryResultName: All }]
  actions: [{ event: { type: Normal, reason: Shared, message: There are shares. } }]
---
apiVersion: cim-operator.io/v1alpha1
kind: BGPPeer
metadata: { name: router }
spec:
  nodeNames: [node-a]
  localAS: 64500
  peerAddress: 192.0.2.100
  peerAS: 64501
  announce: [203.0.113.0/25]
  routeMaps: [to-router]
---
apiVersion: cim-operator.io/v1alpha1
kind: BGPRouteMap
metadata: { name: to-router }
spec:
  direction: Output
  entries: [{ sequence: 10, action: Permit }]
---
apiVersion: cim-operator.io/v1alpha1
kind: NATRule
metadata: { name: office }
spec:
  nodeNames: [node-a]
  outsideInterface: eth0
  filterList: [{ action: Permit, source: 10.1.0.0/24 }]
  translationPool: [203.0.113.1-203.0.113.2]
  overloadingPermitted: true
---
apiVersion: cim-operator.io/v1alpha1
kind: IPsecTunnel
metadata: { name: a-to-b }
spec:
  nodeNames: [node-a]
  peer: { nodeName: node-b }
  preSharedKey: { namespace: default, name: keys }
  proposals: [strong]
---
apiVersion: cim-operator.io/v1alpha1
kind: IKEProposal
metadata: { name: strong }
spec:
  cipherAlgorithm: AES256GCM
  hashAlgorithm: SHA384
  groupId: 20
---
apiVersion: cim-operator.io/v1alpha1
kind: StatusCollection
metadata: { name: storage }
spec:
  members: [{ kind: FileShare }, { kind: StorageVolume }]
---
apiVersion: cim-operator.io/v1alpha1
kind: LaunchPoint
metadata: { name: dashboard }
spec:
  elementName: Storage dashboard
  managedClasses: [FileShare]
  accessInfo: https://grafana.example.org/d/cim-storage
---
apiVersion: cim-operator.io/v1alpha1
kind: FingerprintTemplate
metadata: { name: badge }
spec:
  secretName: badge
  templateFormat: BiometricDataInterchangeFormatsPart2
---
apiVersion: cim-operator.io/v1alpha1
kind: SecuritySensitivity
metadata: { name: confidential }
spec:
  securityLevel: Example:Confidential
  rank: 20
  elements: [{ kind: StoragePool, name: pool-c }]
  clearedNamespaces: [finance]
---
# Those named absent need hardware that the lab lacks. They are kept for their objects and orders.
apiVersion: cim-operator.io/v1alpha1
kind: TapeDrive
metadata: { name: absent }
spec:
  nodeName: node-a
  device: /dev/tape/by-id/absent-nst
  allowedNamespaces: [default]
---
apiVersion: cim-operator.io/v1alpha1
kind: StorageExtent
metadata: { name: absent }
spec:
  nodeName: node-a
  device: /dev/disk/by-id/absent
  allowedNamespaces: [default]
---
apiVersion: cim-operator.io/v1alpha1
kind: MultipathPolicy
metadata: { name: absent }
spec:
  nodeNames: [node-a]
  products: [{ vendor: Linux, product: absent, loadBalanceType: RoundRobin }]
---
apiVersion: cim-operator.io/v1alpha1
kind: MPLSLink
metadata: { name: absent }
spec:
  endpoints:
    - { nodeName: node-a, interface: absent, address: 203.0.113.200 }
    - { nodeName: node-b, interface: absent, address: 203.0.113.201 }
  totalBandwidth: 100000
---
apiVersion: cim-operator.io/v1alpha1
kind: MPLSTunnel
metadata: { name: absent }
spec:
  ingress: node-a
  egress: node-b
  prefixes: [198.51.100.4/32]
  bandwidth: 1000
