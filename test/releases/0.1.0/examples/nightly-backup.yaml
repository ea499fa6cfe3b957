# Each night, exports the lab's web-01 and appends the export to a tape. To run it now:
#   kubectl patch batchjobgroup nightly --type=merge -p '{"spec":{"operation":{"id":"now-1","type":"Run"}}}'
apiVersion: v1
kind: ServiceAccount
metadata:
  name: backup
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: backup
rules:
  - apiGroups: [cim-operator.io]
    resources: [virtualsystemexports, virtualsystemimports, tapearchivejobs]
    verbs: [list, create, patch, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: backup
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: backup }
subjects:
  - { kind: ServiceAccount, name: backup }
---
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata:
  name: nightly
spec:
  image: { pool: pool-a, path: nightly.tap }
---
apiVersion: cim-operator.io/v1alpha1
kind: BatchJobGroup
metadata:
  name: nightly
spec:
  serviceAccountName: backup
  schedule: { cron: 30 2 * * *, timeZone: Europe/Oslo }
  historyLimit: 14
  jobs:
    - name: web-01
      kind: VirtualSystemExport
      spec: { host: host-a, virtualSystem: web-01, pool: pool-a, exportDirectory: backups/$(run)/web-01 }
    - name: to-tape
      kind: TapeArchiveJob
      spec: { tape: nightly, pool: pool-a, directory: backups/$(run), writeMode: Append }
