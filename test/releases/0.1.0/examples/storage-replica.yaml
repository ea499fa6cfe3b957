# A volume on node-a, and a live mirror of it on node-b.
apiVersion: cim-operator.io/v1alpha1
kind: StorageVolume
metadata:
  name: orders
spec:
  pool: pool-a
  path: volumes/orders.raw
  size: 256Mi
---
apiVersion: cim-operator.io/v1alpha1
kind: StorageReplica
metadata:
  name: orders-mirror
spec:
  sourceVolume: orders
  target: { pool: pool-b, path: replicas/orders.raw }
  synchronizationType: Sync
