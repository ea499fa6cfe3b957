# A file system on a granted device. A device that holds anything is left as it is. It needs the filesystem engine on its node.
apiVersion: cim-operator.io/v1alpha1
kind: StorageExtent
metadata:
  name: spare-disk
spec:
  nodeName: storage-1
  device: /dev/disk/by-id/wwn-0x5000c500a1b2c3d4
  allowedNamespaces: [default]
---
apiVersion: cim-operator.io/v1alpha1
kind: FileSystem
metadata:
  name: archive
spec:
  extent: spare-disk
  actualFileSystemType: Btrfs
