# Exports the lab's web-01, and clones it onto another node as web-02.
apiVersion: cim-operator.io/v1alpha1
kind: VirtualSystemExport
metadata:
  name: web-01
spec:
  host: host-a
  virtualSystem: web-01 # the libvirt domain
  pool: pool-a
  exportDirectory: exports/web-01
  bandwidthLimit: 20Mi # slow enough to watch
---
apiVersion: cim-operator.io/v1alpha1
kind: VirtualSystemImport
metadata:
  name: web-02
spec:
  export: web-01 # waited for
  host: host-b
  virtualSystem: web-02
  generateNewID: true
  targetPool: pool-b
  targetDirectory: machines/web-02
  bandwidthLimit: 20Mi
  start: true
