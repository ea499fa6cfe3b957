# An administrator grants a directory that exists on a node, under one of the chart's poolRoots.
apiVersion: cim-operator.io/v1alpha1
kind: StoragePool
metadata:
  name: pool-a
spec:
  nodeName: node-a
  path: /srv/cim
  allowedNamespaces: [default]
