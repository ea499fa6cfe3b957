{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: statuscollections.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_StatusCollection
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: StatusCollection
    listKind: StatusCollectionList
    plural: statuscollections
    singular: statuscollection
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
        - name: Status
          jsonPath: .status.collectionPrimaryStatus
          type: string
        - name: Members
          jsonPath: .status.members.total
          type: integer
        - name: Worst
          jsonPath: .status.worstMembers[0].name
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
          description: One status for a set of resources in its namespace. In the operator's namespace it may also have
            cluster-scoped ones.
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
                members:
                  type: array
                  items:
                    type: object
                    properties:
                      kind:
                        type: string
                        description: One of our kinds, such as `FileShare`; any namespaced kind when left out.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Z][A-Za-z]*$')
                            message: must be a kind, such as FileShare
                      name:
                        type: string
                        description: One resource, which counts as in error while it does not exist.
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                            message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                      selector:
                        type: object
                        properties:
                          matchLabels:
                            type: object
                            description: Labels that it must have.
                            additionalProperties:
                              type: string
                              description: A label's value.
                              maxLength: 63
                            maxProperties: 32
                          matchExpressions:
                            type: array
                            items:
                              type: object
                              properties:
                                key:
                                  type: string
                                  description: The label.
                                  maxLength: 317
                                  minLength: 1
                                operator:
                                  type: string
                                  description: The test.
                                  enum:
                                    - In
                                    - NotIn
                                    - Exists
                                    - DoesNotExist
                                values:
                                  type: array
                                  items:
                                    type: string
                                    description: A label's value.
                                    maxLength: 63
                                  description: For `In` and `NotIn`.
                                  maxItems: 64
                              description: One test.
                              x-kubernetes-validations:
                                - rule: (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)
                                  message: In and NotIn need values, and the other operators take none
                              required:
                                - key
                                - operator
                            description: Tests that its labels must all pass.
                            maxItems: 16
                        description: The labels to look for.
                    description: Resources that have all of what is given here.
                    x-kubernetes-validations:
                      - rule: "!has(self.name) || has(self.kind)"
                        message: "needs a kind: add that"
                        fieldPath: .name
                      - rule: "!has(self.name) || !has(self.selector)"
                        message: give either name or selector
                  description: A resource that any of these selects is a member.
                  maxItems: 64
                  minItems: 1
                rule:
                  type: string
                  description: "`Worst` takes the status of the worst member. Under `Quorum`, trouble is only `Degraded` while `quorum`
                    members are not in trouble, or are Ready in spite of it."
                  enum:
                    - Worst
                    - Quorum
                  default: Worst
                quorum:
                  type: integer
                  description: How many members are enough.
                  minimum: 1
                  maximum: 100000
                  format: int64
              description: The set, and how to judge it.
              x-kubernetes-validations:
                - rule: (self.rule == 'Quorum') == has(self.quorum)
                  message: must be set exactly when rule is Quorum
                  fieldPath: .quorum
              required:
                - members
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
                collectionPrimaryStatus:
                  type: string
                  description: What the rule makes of the members.
                  enum:
                    - OK
                    - Degraded
                    - Error
                members:
                  type: object
                  properties:
                    total:
                      type: integer
                      description: In all.
                      minimum: 0
                      format: int64
                    ready:
                      type: integer
                      description: Those that are Ready.
                      minimum: 0
                      format: int64
                    degraded:
                      type: integer
                      description: Those that count as degraded.
                      minimum: 0
                      format: int64
                    error:
                      type: integer
                      description: Those that count as in error.
                      minimum: 0
                      format: int64
                  description: How many members there are.
                  required:
                    - total
                    - ready
                    - degraded
                    - error
                worstMembers:
                  type: array
                  items:
                    type: object
                    properties:
                      kind:
                        type: string
                        description: Its kind.
                        maxLength: 63
                      name:
                        type: string
                        description: Its name.
                        maxLength: 253
                      primaryStatus:
                        type: string
                        description: What it counts as.
                        enum:
                          - OK
                          - Degraded
                          - Error
                      reason:
                        type: string
                        description: The cause, as one word.
                        maxLength: 128
                      message:
                        type: string
                        description: The start of its own message.
                        maxLength: 512
                    description: One member in trouble.
                    required:
                      - kind
                      - name
                      - primaryStatus
                      - reason
                      - message
                  description: The worst first.
                  maxItems: 10
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
