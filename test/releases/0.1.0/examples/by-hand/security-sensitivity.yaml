# Keeps the lab's pool-c for namespace finance: others can no longer read it, and finance can write nowhere else.
apiVersion: v1
kind: Namespace
metadata:
  name: finance
---
apiVersion: cim-operator.io/v1alpha1
kind: StoragePool
metadata:
  name: pool-c
spec: { nodeName: node-c, path: /srv/cim, allowedNamespaces: [default, finance] }
---
apiVersion: cim-operator.io/v1alpha1
kind: SecuritySensitivity
metadata:
  name: confidential-finance
spec:
  securityLevel: Example:Confidential
  rank: 20
  securityCategories: [Finance]
  elements:
    - { kind: StoragePool, name: pool-c }
  clearedNamespaces: [finance]
