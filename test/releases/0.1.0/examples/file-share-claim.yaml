# Pods mount this through the PersistentVolumeClaim "datasets". One host may write, and the rest only read.
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: datasets
spec:
  pool: pool-b
  sharedElementPath: datasets
  createIfMissing: true
  protocolVersions: ['4.1']
  clients: [192.0.2.0/24] # the kubelet mounts, so this must admit the nodes
  clientAccess:
    - { client: 192.0.2.100, readWrite: ReadWrite }
  defaultUserId: 2000
  writePolicy: Synchronous
  inUseOptions: AttemptQuiescenceForSpecifiedTimeThenExecuteRequestImmediately
  waitTime: 300
  persistentVolumeClaim: {}
