# node-a announces two networks to the lab's router, which `npm run -s lab -- exec client -- birdc show route all` shows.
apiVersion: cim-operator.io/v1alpha1
kind: BGPPeer
metadata:
  name: router
spec:
  nodeNames: [node-a]
  localAS: 64500
  peerAddress: 192.0.2.100
  peerAS: 64501
  announce: [203.0.113.0/25, 203.0.113.128/25]
  routeMaps: [from-router, to-router]
---
apiVersion: cim-operator.io/v1alpha1
kind: BGPRouteMap
metadata:
  name: from-router
spec:
  direction: Input
  entries:
    - sequence: 10
      action: Permit
      match:
        prefixes: [{ prefix: 198.51.100.0/24, maxLength: 25 }]
---
apiVersion: cim-operator.io/v1alpha1
kind: BGPRouteMap
metadata:
  name: to-router
spec:
  direction: Output
  entries:
    # The upper half is only a backup here.
    - sequence: 10
      action: Permit
      match:
        prefixes: [{ prefix: 203.0.113.128/25 }]
      set:
        asPathPrepend: [64500, 64500]
        communities: ['64500:100']
    - sequence: 20
      action: Permit
