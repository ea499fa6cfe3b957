# What 10.1.0.0/24 sends out through node-a comes from two shared addresses.
apiVersion: cim-operator.io/v1alpha1
kind: NATRule
metadata:
  name: office
spec:
  nodeNames: [node-a]
  outsideInterface: eth0
  filterList:
    - { action: Permit, source: 10.1.0.0/24 }
  translationPool: [203.0.113.1-203.0.113.2]
  overloadingPermitted: true
