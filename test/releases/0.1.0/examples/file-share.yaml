# In the lab this is served at nfs://192.0.2.11/default/projects.
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: projects
spec:
  pool: pool-a
  sharedElementPath: projects # a directory in the pool
  createIfMissing: true
  fileSharingProtocol: NFS
  defaultReadWrite: ReadWrite
  clients: [192.0.2.0/24]
  rootAccess: AllowRootAccess
  rootAccessHosts: ['+192.0.2.100']
