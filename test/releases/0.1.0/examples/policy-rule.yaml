# Records Events when the namespace comes to have failed jobs, and when many shares are down at once.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: watchman
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: watchman
rules:
  - { apiGroups: [cim-operator.io], resources: ['*'], verbs: [list] }
  - { apiGroups: [''], resources: [events], verbs: [create] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: watchman
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: watchman }
subjects:
  - { kind: ServiceAccount, name: watchman }
---
apiVersion: cim-operator.io/v1alpha1
kind: PolicyRule
metadata:
  name: failed-jobs
spec:
  serviceAccountName: watchman
  conditions:
    - query: SELECT kind, name, errorDescription FROM CIM_ConcreteJob WHERE jobState = 'Exception'
      queryResultName: Failed
  actions:
    - forEach: Failed
      event: { type: Warning, reason: JobFailed, message: '$(row.kind) $(row.name): $(row.errorDescription)' }
---
apiVersion: cim-operator.io/v1alpha1
kind: PolicyRule
metadata:
  name: shares-down
spec:
  serviceAccountName: watchman
  coolDown: 1h
  conditions:
    - query: SELECT * FROM FileShare WHERE primaryStatus = 'Error' OR primaryStatus = 'Degraded'
      queryResultName: Down
      trigger: true
    - query: SELECT name FROM FileShare
      queryResultName: All
    - constraint: 2 * size(Down) > size(All)
  actions:
    - event: { type: Warning, reason: SharesDown, message: Over half of the shares are in trouble. }
