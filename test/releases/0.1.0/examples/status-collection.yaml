# One status for a namespace's storage: `kubectl get statuscollections`.
apiVersion: cim-operator.io/v1alpha1
kind: StatusCollection
metadata:
  name: storage
spec:
  members:
    - { kind: FileShare, name: projects }
    - { kind: StorageVolume }
    - { kind: StorageReplica }
