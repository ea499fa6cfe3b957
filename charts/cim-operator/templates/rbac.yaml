{{- /* Written by `npm run generate`. */}}
{{- $name := include "cim-operator.name" . }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-agent
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - cim-operator.io
        apiVersions:
          - "*"
        operations:
          - CREATE
          - UPDATE
          - DELETE
        resources:
          - assignments
          - assignments/status
          - managednodes
          - managednodes/status
      - apiGroups:
          - coordination.k8s.io
        apiVersions:
          - "*"
        operations:
          - CREATE
          - UPDATE
          - DELETE
        resources:
          - leases
  matchConditions:
    - name: account
      expression: request.userInfo.username == "system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}-agent"
  variables:
    - name: node
      expression: request.userInfo.?extra["authentication.kubernetes.io/node-name"][?0].orValue("")
  validations:
    - expression: variables.node != ""
      message: an agent's token must be bound to a pod or a node
      reason: Forbidden
    - expression: 'request.resource.resource == "assignments" ? dyn(oldObject).spec.nodeName == variables.node :
        object.metadata.name == (request.resource.resource == "leases" ? "agent-" : "") + variables.node'
      message: an agent may write only its own node's objects
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}-agent
spec:
  policyName: {{ $name }}-agent
  validationActions:
    - Deny
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-controller
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - ""
        apiVersions:
          - "*"
        operations:
          - CREATE
          - UPDATE
          - DELETE
        resources:
          - persistentvolumes
          - persistentvolumeclaims
          - configmaps
  matchConditions:
    - name: account
      expression: request.userInfo.username == "system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}-controller"
  validations:
    - expression: '[object, oldObject].all(o, o == null || o.metadata.?labels["cim-operator.io/owner"].hasValue())'
      message: the controller may touch only the volumes, claims and ConfigMaps that it made
      reason: Forbidden
    - expression: object == null || request.resource.resource != "persistentvolumes" || has(dyn(object).spec.nfs)
      message: the controller may make only NFS volumes
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}-controller
spec:
  policyName: {{ $name }}-controller
  validationActions:
    - Deny
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-accounts
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - cim-operator.io
        apiVersions:
          - "*"
        operations:
          - CREATE
          - UPDATE
          - DELETE
        resources:
          - applicationexports
          - applicationexports/status
          - applicationimports
          - applicationimports/status
          - batchjobgroups
          - batchjobgroups/status
          - policyrules
          - policyrules/status
  matchConditions:
    - name: account
      expression: request.userInfo.username != "system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}-controller"
  validations:
    - expression: object == null || oldObject != null && request.?subResource.orValue("") == "" && (dyn(object).spec ==
        dyn(oldObject).spec || request.resource.resource in ["applicationexports","applicationimports"]) ||
        request.userInfo.username == "system:serviceaccount:" + request.namespace + ":" +
        dyn(object).spec.serviceAccountName ||
        authorizer.group("").resource("serviceaccounts").namespace(request.namespace).name(dyn(object).spec.serviceAccountName).check("impersonate").allowed()
      message: "you may name only a service account that you may impersonate: name another, or ask for that right"
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}-accounts
spec:
  policyName: {{ $name }}-accounts
  validationActions:
    - Deny
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}-secrets
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - apiGroups:
          - cim-operator.io
        apiVersions:
          - "*"
        operations:
          - CREATE
          - UPDATE
          - DELETE
        resources:
          - fingerprinttemplates
          - fingerprinttemplates/status
  matchConditions:
    - name: account
      expression: request.userInfo.username != "system:serviceaccount:{{ .Release.Namespace }}:{{ $name }}-controller"
  validations:
    - expression: object == null || oldObject != null && request.?subResource.orValue("") == "" && (dyn(object).spec ==
        dyn(oldObject).spec || request.resource.resource in []) ||
        authorizer.group("").resource("secrets").namespace(request.namespace).name(dyn(object).spec.secretName).check("get").allowed()
      message: "you may name only a Secret that you may get: name another, or ask for that right"
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}-secrets
spec:
  policyName: {{ $name }}-secrets
  validationActions:
    - Deny
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}-controller
  namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-controller
rules:
  - apiGroups:
      - cim-operator.io
    resources:
      - storagepools
      - fileshares
      - virtualsystemhosts
      - virtualsystemexports
      - virtualsystemimports
      - tapedrives
      - tapes
      - tapecopyjobs
      - tapearchivejobs
      - storagevolumes
      - storagereplicas
      - mplslinks
      - mplstunnels
      - storageextents
      - filesystems
      - multipathpolicies
      - bgppeers
      - bgproutemaps
      - natrules
      - ipsectunnels
      - ikeproposals
      - chassis
      - statuscollections
      - launchpoints
      - applicationexports
      - applicationimports
      - batchjobgroups
      - policyrules
      - securitysensitivities
      - fingerprinttemplates
    verbs:
      - list
      - watch
      - patch
  - apiGroups:
      - cim-operator.io
    resources:
      - storagepools/status
      - fileshares/status
      - virtualsystemhosts/status
      - virtualsystemexports/status
      - virtualsystemimports/status
      - tapedrives/status
      - tapes/status
      - tapecopyjobs/status
      - tapearchivejobs/status
      - storagevolumes/status
      - storagereplicas/status
      - mplslinks/status
      - mplstunnels/status
      - storageextents/status
      - filesystems/status
      - multipathpolicies/status
      - bgppeers/status
      - bgproutemaps/status
      - natrules/status
      - ipsectunnels/status
      - ikeproposals/status
      - chassis/status
      - statuscollections/status
      - launchpoints/status
      - applicationexports/status
      - applicationimports/status
      - batchjobgroups/status
      - policyrules/status
      - securitysensitivities/status
      - fingerprinttemplates/status
      - managednodes/status
    verbs:
      - patch
  - apiGroups:
      - cim-operator.io
    resources:
      - chassis
    verbs:
      - create
  - apiGroups:
      - cim-operator.io
    resources:
      - assignments
    verbs:
      - list
      - watch
      - create
      - patch
      - delete
  - apiGroups:
      - cim-operator.io
    resources:
      - managednodes
    verbs:
      - list
      - watch
      - delete
  - apiGroups:
      - ""
    resources:
      - nodes
    verbs:
      - list
      - watch
  - apiGroups:
      - ""
    resources:
      - events
    verbs:
      - create
  - apiGroups:
      - ""
    resources:
      - persistentvolumes
    verbs:
      - list
      - watch
      - delete
  - apiGroups:
      - ""
    resources:
      - persistentvolumeclaims
    verbs:
      - list
      - watch
      - delete
  - apiGroups:
      - ""
    resources:
      - configmaps
    verbs:
      - list
      - watch
      - get
      - create
      - patch
      - delete
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-controller
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}-controller
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-controller
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-controller
  namespace: {{ .Release.Namespace | quote }}
rules:
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - list
      - watch
      - create
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - get
      - patch
    resourceNames:
      - controller
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-controller
  namespace: {{ .Release.Namespace | quote }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ $name }}-controller
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-controller
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}-agent
  namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-agent
rules:
  - apiGroups:
      - cim-operator.io
    resources:
      - assignments
    verbs:
      - list
      - watch
  - apiGroups:
      - cim-operator.io
    resources:
      - managednodes
    verbs:
      - get
      - create
  - apiGroups:
      - cim-operator.io
    resources:
      - assignments/status
      - managednodes/status
    verbs:
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-agent
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}-agent
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-agent
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-agent
  namespace: {{ .Release.Namespace | quote }}
rules:
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    verbs:
      - get
      - create
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-agent
  namespace: {{ .Release.Namespace | quote }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: {{ $name }}-agent
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-agent
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-view
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups:
      - cim-operator.io
    resources:
      - fileshares
      - virtualsystemexports
      - virtualsystemimports
      - tapes
      - tapecopyjobs
      - tapearchivejobs
      - storagevolumes
      - storagereplicas
      - filesystems
      - statuscollections
      - applicationexports
      - applicationimports
      - batchjobgroups
      - policyrules
      - fingerprinttemplates
    verbs:
      - get
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-edit
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups:
      - cim-operator.io
    resources:
      - fileshares
      - virtualsystemexports
      - virtualsystemimports
      - tapes
      - tapecopyjobs
      - tapearchivejobs
      - storagevolumes
      - storagereplicas
      - filesystems
      - statuscollections
      - applicationexports
      - applicationimports
      - batchjobgroups
      - policyrules
      - fingerprinttemplates
    verbs:
      - create
      - update
      - patch
      - delete
      - deletecollection
{{- if .Values.nfs.enabled }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-claims
rules:
  - apiGroups:
      - ""
    resources:
      - persistentvolumes
      - persistentvolumeclaims
    verbs:
      - get
      - create
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-claims
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}-claims
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-controller
    namespace: {{ .Release.Namespace | quote }}
{{- end }}
{{- if include "cim-operator.readsSecrets" . }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-secrets
rules:
  - apiGroups:
      - ""
    resources:
      - secrets
    verbs:
      - list
      - watch
      - get
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-secrets
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}-secrets
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-controller
    namespace: {{ .Release.Namespace | quote }}
{{- end }}
{{- if .Values.automation.enabled }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-accounts
rules:
  - apiGroups:
      - ""
    resources:
      - serviceaccounts
    verbs:
      - list
      - watch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-accounts
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}-accounts
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-controller
    namespace: {{ .Release.Namespace | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-automation
rules:
  - apiGroups:
      - ""
    resources:
      - serviceaccounts
    verbs:
      - impersonate
    resourceNames: {{ toJson .Values.automation.serviceAccountNames }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-automation
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ $name }}-automation
subjects:
  - kind: ServiceAccount
    name: {{ $name }}-controller
    namespace: {{ .Release.Namespace | quote }}
{{- end }}
