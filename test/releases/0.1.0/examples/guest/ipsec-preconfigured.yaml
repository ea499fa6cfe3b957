# For `npm run lab -- up --guest`, whose kernel has ESP. The peer must be given the same keys by hand.
apiVersion: cim-operator.io/v1alpha1
kind: IPsecTunnel
metadata:
  name: appliance
spec:
  nodeNames: [lsr-1]
  local: { address: 10.9.0.1 }
  peer: { address: 10.9.0.2 }
  preconfigured:
    keys: { namespace: default, name: appliance }
    outbound: [{ spi: 4001 }]
    inbound: [{ spi: 5001 }]
    lifetimeSeconds: 86400
    doActionLogging: true
---
apiVersion: v1
kind: Secret
metadata:
  name: appliance
stringData:
  # Make your own: openssl rand -hex 32
  4001.encrypt: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa4001
  4001.auth: bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb4001
  5001.encrypt: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa5001
  5001.auth: bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb5001
