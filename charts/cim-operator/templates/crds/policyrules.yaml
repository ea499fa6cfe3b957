{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: policyrules.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_PolicyRule
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: PolicyRule
    listKind: PolicyRuleList
    plural: policyrules
    singular: policyrule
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
        - name: State
          jsonPath: .status.ruleState
          type: string
        - name: Firings
          jsonPath: .status.firings
          type: integer
        - name: Fired
          jsonPath: .status.lastFiredTime
          type: date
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
          description: Conditions on the namespace's resources, and actions that are done once each time that they all come to hold.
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
                serviceAccountName:
                  type: string
                  description: The service account in this namespace whose rights it has. You must be allowed to impersonate it. It must
                    be able to list what is queried, and to do what the actions do.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      query:
                        type: string
                        description: A SELECT from one of our kinds in this namespace, or from an earlier result.
                        maxLength: 4096
                      queryLanguage:
                        type: string
                        description: "`CQLT` fills in `$NAME$` first. `CQL` when left out."
                        enum:
                          - CQL
                          - CQLT
                      queryResultName:
                        type: string
                        description: The name by which later conditions and the actions know its rows.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z][A-Za-z0-9_]*$')
                            message: must be a letter, then letters, digits and "_"
                      trigger:
                        type: boolean
                        description: It is evaluated first, and the others only while it holds.
                      constraint:
                        type: string
                        description: "In place of `query`: CEL, in which each earlier result is a list."
                        maxLength: 2048
                      constraintEncoding:
                        type: string
                        description: The language of `constraint`.
                        enum:
                          - CEL
                    description: A query, which holds if it gives a row, or a CEL expression.
                    x-kubernetes-validations:
                      - rule: has(self.query) != has(self.constraint)
                        message: give either query or constraint
                      - rule: "has(self.query) ? !has(self.constraintEncoding) : !has(self.queryLanguage) && !has(self.queryResultName) &&
                          !has(self.trigger)"
                        message: queryLanguage, queryResultName and trigger go with a query, and constraintEncoding with a constraint
                  description: They are evaluated in order, and all must hold.
                  maxItems: 16
                  minItems: 1
                  x-kubernetes-validations:
                    - rule: size(self.filter(c, has(c.trigger) && c.trigger)) <= 1
                      message: at most one condition may be the trigger
                actions:
                  type: array
                  items:
                    type: object
                    properties:
                      forEach:
                        type: string
                        description: A result. The action is done once for each of its rows.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z][A-Za-z0-9_]*$')
                            message: must be a letter, then letters, digits and "_"
                      event:
                        type: object
                        properties:
                          type:
                            type: string
                            description: Its type.
                            enum:
                              - Normal
                              - Warning
                            default: Warning
                          reason:
                            type: string
                            description: One word.
                            maxLength: 128
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Z][A-Za-z0-9]*$')
                                message: must be one word, such as BackupFailed
                          message:
                            type: string
                            description: It may have placeholders.
                            maxLength: 1024
                        description: Record an Event about this rule.
                        required:
                          - reason
                          - message
                      createJob:
                        type: object
                        properties:
                          kind:
                            type: string
                            description: The kind of job.
                            enum:
                              - VirtualSystemExport
                              - VirtualSystemImport
                              - TapeCopyJob
                              - TapeArchiveJob
                              - ApplicationExport
                              - ApplicationImport
                          spec:
                            type: object
                            description: Its spec. Any string in it may have placeholders; `$$(` stands for `$(`.
                            x-kubernetes-preserve-unknown-fields: true
                        description: Create a job, which is kept until you delete it.
                        required:
                          - kind
                          - spec
                      requestOperation:
                        type: object
                        properties:
                          kind:
                            type: string
                            description: Its kind.
                            enum:
                              - StorageReplica
                              - BatchJobGroup
                          name:
                            type: string
                            description: Its name, which may have placeholders.
                            maxLength: 253
                            minLength: 1
                          type:
                            type: string
                            description: The operation, such as `Resync` or `Run`.
                            maxLength: 63
                        description: Set a resource's `spec.operation`. One that destroys data cannot be requested.
                        required:
                          - kind
                          - name
                          - type
                    description: One thing to do. `$(rule)` is this name, `$(run)` the time of the firing, and `$(row.PROPERTY)` a value of
                      the row.
                    x-kubernetes-validations:
                      - rule: "[has(self.event), has(self.createJob), has(self.requestOperation)].exists_one(given, given)"
                        message: give exactly one of event, createJob and requestOperation
                  description: They are done in order.
                  maxItems: 16
                  minItems: 1
                coolDown:
                  type: string
                  description: The least time between two firings. A rule that turns true sooner fires at its end, if it still holds.
                  maxLength: 20
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$')
                      message: must be a duration, such as 90s, 45m or 1h30m
                    - rule: self.matches(r'[1-9]')
                      message: must be longer than nothing
                  default: 5m
              description: The rule.
              required:
                - serviceAccountName
                - conditions
                - actions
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
                ruleState:
                  type: string
                  description: It does not hold; it holds and waits for its cool-down; or it holds and has fired.
                  enum:
                    - Armed
                    - CoolingDown
                    - Fired
                firings:
                  type: integer
                  description: How often it has fired.
                  minimum: 0
                  format: int64
                lastFiredTime:
                  type: string
                  description: When it last did.
                  maxLength: 64
                  format: date-time
                results:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: Its name.
                        maxLength: 63
                      rows:
                        type: integer
                        description: Its rows.
                        minimum: 0
                        format: int64
                    description: One result.
                    required:
                      - name
                      - rows
                  description: The named results, as far as evaluation went.
                  maxItems: 16
                pending:
                  type: array
                  items:
                    type: object
                    description: An action, with its placeholders filled.
                    x-kubernetes-preserve-unknown-fields: true
                  description: What is still to be done of the last firing.
                  maxItems: 64
                pendingGeneration:
                  type: integer
                  description: The generation of the spec that those come from.
                  minimum: 0
                  format: int64
              description: What was last seen.
              default:
                observedGeneration: -1
          x-kubernetes-validations:
            - rule: "!has(self.metadata.name) || size(self.metadata.name) <= 63"
              message: the name must have at most 63 characters
          required:
            - spec
{{- end }}
