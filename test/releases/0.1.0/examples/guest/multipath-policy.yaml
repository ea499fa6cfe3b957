# For `npm run lab -- up --guest`, whose lsr-1 has one disk behind two paths.
apiVersion: cim-operator.io/v1alpha1
kind: MultipathPolicy
metadata:
  name: san
spec:
  nodeNames: [lsr-1]
  defaults:
    pollingRate: 2
  products:
    - { vendor: Linux, product: scsi_debug, loadBalanceType: RoundRobin, autoFailbackEnabled: true }
