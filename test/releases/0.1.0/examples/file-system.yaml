# A share with a quota. Raise `size` to grow it while it is in use.
apiVersion: cim-operator.io/v1alpha1
kind: FileSystem
metadata:
  name: team
spec:
  image: { pool: pool-b, path: file-systems/team.img }
  actualFileSystemType: XFS
  size: 320Mi
  goal:
    objects: # `cim-operator storage-size examples/file-system.yaml`
      - { objectType: Files, numberOfObjects: 2000, objectSize: 64Ki }
---
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: team
spec:
  fileSystem: team
  sharedElementPath: ''
  defaultReadWrite: ReadWrite
