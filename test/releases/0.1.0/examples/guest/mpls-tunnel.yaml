# For `lab up --guest`, which has this link and three more, in a diamond from lsr-1 to lsr-4.
apiVersion: cim-operator.io/v1alpha1
kind: MPLSLink
metadata:
  name: lsr-1-lsr-2
spec:
  endpoints:
    - { nodeName: lsr-1, interface: lsr-2, address: 203.0.113.0 }
    - { nodeName: lsr-2, interface: lsr-1, address: 203.0.113.1 }
  totalBandwidth: 100000
  metric: 10
  resourceClass: 1
---
apiVersion: cim-operator.io/v1alpha1
kind: MPLSTunnel
metadata:
  name: backup-traffic
spec:
  ingress: lsr-1
  egress: lsr-4
  prefixes: [198.51.100.4/32]
  bandwidth: 60000
  setupPriority: 4
