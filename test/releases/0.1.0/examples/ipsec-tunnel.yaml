# Everything between two nodes' own addresses is encrypted.
apiVersion: cim-operator.io/v1alpha1
kind: IPsecTunnel
metadata:
  name: b-to-c
spec:
  nodeNames: [node-b]
  peer: { nodeName: node-c }
  preSharedKey: { namespace: default, name: b-to-c }
  proposals: [strong]
---
apiVersion: cim-operator.io/v1alpha1
kind: IKEProposal
metadata:
  name: strong
spec:
  cipherAlgorithm: AES256GCM
  hashAlgorithm: SHA384
  groupId: 20
  maxLifetimeSeconds: 3600
---
apiVersion: v1
kind: Secret
metadata:
  name: b-to-c
stringData:
  # Make your own: openssl rand -hex 32
  psk: change-me-before-any-real-use
