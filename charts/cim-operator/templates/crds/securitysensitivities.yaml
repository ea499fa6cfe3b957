{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: securitysensitivities.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_SecuritySensitivity
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: SecuritySensitivity
    listKind: SecuritySensitivityList
    plural: securitysensitivities
    singular: securitysensitivity
    categories:
      - cim
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          jsonPath: .status.conditions[?(@.type=="Ready")].status
          type: string
        - name: Level
          jsonPath: .spec.securityLevel
          type: string
        - name: Rank
          jsonPath: .spec.rank
          type: integer
        - name: Categories
          jsonPath: .spec.securityCategories
          type: string
        - name: Expires
          jsonPath: .spec.labelExpiration
          type: string
        - name: Age
          jsonPath: .metadata.creationTimestamp
          type: date
        - name: Reason
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
          priority: 1
          type: string
        - name: Message
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
          type: string
      schema:
        openAPIV3Schema:
          type: object
          description: A security label, which marks grants and clears namespaces. A namespace reads nothing above its clearance,
            and writes nothing below it.
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                securityLevel:
                  type: string
                  description: The level's name, such as `Example:Confidential`.
                  maxLength: 128
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[^\x00-\x1f]+$')
                      message: must be one line of text
                rank:
                  type: integer
                  description: "Where the level stands: a higher one is more sensitive. What has no label has rank 0."
                  minimum: 0
                  maximum: 1000
                  format: int64
                securityCategories:
                  type: array
                  items:
                    type: string
                    description: A category.
                    maxLength: 64
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[^\x00-\x1f]+$')
                        message: must be one line of text
                  description: The categories, which have no order.
                  maxItems: 32
                  default: []
                labelExpiration:
                  type: string
                  description: When the clearance is revoked. The elements keep the label, which then asks to be looked at again.
                  maxLength: 64
                  format: date-time
                elements:
                  type: array
                  items:
                    type: object
                    properties:
                      kind:
                        type: string
                        description: Its kind.
                        enum:
                          - StoragePool
                          - TapeDrive
                          - StorageExtent
                          - VirtualSystemHost
                      name:
                        type: string
                        description: Its name.
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                            message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    description: One grant.
                    required:
                      - kind
                      - name
                  description: The grants that carry the label. They need not exist yet.
                  maxItems: 1024
                  default: []
                clearedNamespaces:
                  type: array
                  items:
                    type: string
                    description: A namespace.
                    maxLength: 63
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                        message: must be a namespace
                  description: The namespaces that have the label as their clearance.
                  maxItems: 1024
                  default: []
              description: The label, and who has it.
              required:
                - securityLevel
                - rank
            status:
              type: object
              properties:
                observedGeneration:
                  type: integer
                  description: The generation of the spec that this speaks of; -1 before any.
                  minimum: -1
                  maximum: 9007199254740991
                  format: int64
                  default: -1
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: Ready, Reconciling or Stalled.
                        maxLength: 64
                      status:
                        type: string
                        description: Whether it holds.
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                      reason:
                        type: string
                        description: The cause, as one word.
                        maxLength: 128
                      message:
                        type: string
                        description: The cause and its fix.
                        maxLength: 4096
                      observedGeneration:
                        type: integer
                        description: The generation of the spec that this speaks of.
                        minimum: 0
                        format: int64
                      lastTransitionTime:
                        type: string
                        description: When `status` last changed.
                        maxLength: 64
                        format: date-time
                    description: One fact about the resource.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - observedGeneration
                      - lastTransitionTime
                  description: Ready, and Reconciling or Stalled while one of them holds.
                  maxItems: 8
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                primaryStatus:
                  type: string
                  description: The state in one word.
                  enum:
                    - Unknown
                    - OK
                    - Degraded
                    - Error
                healthState:
                  type: string
                  description: How grave the state is.
                  enum:
                    - Unknown
                    - OK
                    - DegradedWarning
                    - MajorFailure
                communicationStatus:
                  type: string
                  description: Whether the node's agent is heard from.
                  enum:
                    - Unknown
                    - CommunicationOK
                    - LostCommunication
                    - NoContact
                jobState:
                  type: string
                  description: The state of the job; for other kinds, of the current or last operation.
                  enum:
                    - New
                    - Starting
                    - Running
                    - Suspended
                    - ShuttingDown
                    - Completed
                    - Terminated
                    - Killed
                    - Exception
                percentComplete:
                  type: integer
                  description: How far it has come. It is 100 only when the result is on disk.
                  minimum: 0
                  maximum: 100
                  format: int64
                links:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The LaunchPoint.
                        maxLength: 253
                      url:
                        type: string
                        description: Its URL. `${name}` stands for each value that the user must give.
                        maxLength: 4096
                      title:
                        type: string
                        description: The LaunchPoint's `elementName`.
                        maxLength: 128
                      hasMessage:
                        type: boolean
                        description: A message goes with it, which `kubectl cim open` makes.
                    description: Where a LaunchPoint leads for this resource.
                    required:
                      - name
                      - url
                  description: From the LaunchPoints that match it.
                  maxItems: 16
                expired:
                  type: boolean
                  description: Whether `labelExpiration` has passed.
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
