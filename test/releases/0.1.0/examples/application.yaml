# Packs a small application, and imports it again, which finds all as it was.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: packer
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: packer
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: admin }
subjects:
  - { kind: ServiceAccount, name: packer }
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: wiki
  labels: { app.kubernetes.io/part-of: wiki }
data: { title: Our wiki }
---
apiVersion: v1
kind: Service
metadata:
  name: wiki
  labels: { app.kubernetes.io/part-of: wiki }
spec:
  selector: { app: wiki }
  ports: [{ name: http, port: 80 }]
---
apiVersion: cim-operator.io/v1alpha1
kind: ApplicationExport
metadata:
  name: wiki
spec:
  serviceAccountName: packer
  selector: { matchLabels: { app.kubernetes.io/part-of: wiki } }
  description: The team's wiki
  pool: pool-a
  packagePath: packages/wiki.tar.gz
---
apiVersion: cim-operator.io/v1alpha1
kind: ApplicationImport
metadata:
  name: wiki
spec:
  serviceAccountName: packer
  export: wiki # waited for; in another namespace, give pool and packagePath
