# Brings web-01 back from the tape of ../nightly-backup.yaml, as a new machine on another node.
apiVersion: cim-operator.io/v1alpha1
kind: BatchJobGroup
metadata:
  name: restore
spec:
  serviceAccountName: backup
  jobs:
    - name: from-tape
      kind: TapeArchiveJob
      spec:
        operation: Restore
        tape: nightly
        fileNumber: 0 # status.firstFile of that night's TapeArchiveJob
        pool: pool-a
        directory: restored/$(run)
    - name: web-01
      kind: VirtualSystemImport
      spec:
        pool: pool-a
        importDirectory: restored/$(run)/web-01
        host: host-b
        virtualSystem: web-01-restored
        generateNewID: true
        targetPool: pool-b
        targetDirectory: machines/web-01-restored
        start: true
