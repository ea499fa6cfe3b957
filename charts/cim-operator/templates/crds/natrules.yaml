{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: natrules.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_NATListBasedSettings
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: NATRule
    listKind: NATRuleList
    plural: natrules
    singular: natrule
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
        - name: Interface
          jsonPath: .spec.outsideInterface
          type: string
        - name: Examines
          jsonPath: .spec.addressExamined
          type: string
        - name: Status
          jsonPath: .status.primaryStatus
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
          description: Translates the addresses of some connections to those of a pool, in nftables.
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
                nodeNames:
                  type: array
                  items:
                    type: string
                    description: A node.
                    maxLength: 253
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                        message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: The nodes that it is for, each of which must have an agent.
                  maxItems: 1000
                  minItems: 1
                nodeSelector:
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
                  description: "In place of `nodeNames`: every Node with an agent and these labels. `{}` is all of them."
                outsideInterface:
                  type: string
                  description: The interface that faces the outside. Everything else is inside.
                  maxLength: 15
                  pattern: ^[A-Za-z0-9_][-A-Za-z0-9_.]*$
                isInside:
                  type: boolean
                  description: Whether the addresses of the inside are hidden from the outside, or the other way round.
                  default: true
                addressExamined:
                  type: string
                  description: What the filters look at. `Destination` translates the destination, and the other two the source.
                  enum:
                    - Source
                    - Destination
                    - BothSourceAndDestination
                  default: Source
                filterList:
                  type: array
                  items:
                    type: object
                    properties:
                      action:
                        type: string
                        description: "`Deny` leaves it to later rules. It drops nothing."
                        enum:
                          - Permit
                          - Deny
                        default: Permit
                      source:
                        type: string
                        description: Where it is from. An address, a network, or a range such as `192.0.2.1-192.0.2.9`.
                        maxLength: 91
                        pattern: ^[-0-9A-Fa-f:./]+$
                        x-kubernetes-validations:
                          - rule: isIP(self) || isCIDR(self) || self.matches(r'^[^-/]+-[^-/]+$')
                            message: must be an address, a network, or a range such as 192.0.2.1-192.0.2.9
                      destination:
                        type: string
                        description: Where it is to. An address, a network, or a range such as `192.0.2.1-192.0.2.9`.
                        maxLength: 91
                        pattern: ^[-0-9A-Fa-f:./]+$
                        x-kubernetes-validations:
                          - rule: isIP(self) || isCIDR(self) || self.matches(r'^[^-/]+-[^-/]+$')
                            message: must be an address, a network, or a range such as 192.0.2.1-192.0.2.9
                      protocol:
                        type: string
                        description: Its protocol.
                        enum:
                          - TCP
                          - UDP
                          - SCTP
                          - ICMP
                      destinationPortStart:
                        type: integer
                        description: Its port, or the first of a range.
                        minimum: 1
                        maximum: 65535
                        format: int64
                      destinationPortEnd:
                        type: integer
                        description: The last of that range.
                        minimum: 1
                        maximum: 65535
                        format: int64
                    description: One kind of connection. What is left out matches anything.
                    x-kubernetes-validations:
                      - rule: "!has(self.destinationPortStart) || (has(self.protocol) && self.protocol != 'ICMP')"
                        message: needs a protocol of TCP, UDP or SCTP
                        fieldPath: .destinationPortStart
                      - rule: "!has(self.destinationPortEnd) || (has(self.destinationPortStart) && self.destinationPortStart <=
                          self.destinationPortEnd)"
                        message: needs a destinationPortStart that is no higher
                        fieldPath: .destinationPortEnd
                  description: What to translate. The first entry that matches counts.
                  maxItems: 256
                  minItems: 1
                translationPool:
                  type: array
                  items:
                    type: string
                    description: Some. An address, a network, or a range such as `192.0.2.1-192.0.2.9`.
                    maxLength: 91
                    pattern: ^[-0-9A-Fa-f:./]+$
                    x-kubernetes-validations:
                      - rule: isIP(self) || isCIDR(self) || self.matches(r'^[^-/]+-[^-/]+$')
                        message: must be an address, a network, or a range such as 192.0.2.1-192.0.2.9
                  description: "What to translate it to: up to 256 addresses in all."
                  maxItems: 256
                  minItems: 1
                overloadingPermitted:
                  type: boolean
                  description: Whether several addresses may be translated to the same one.
                  default: false
                idleTimeout:
                  type: string
                  description: How long a source that has an address to itself keeps it with no traffic. An hour when left out.
                  maxLength: 20
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$')
                      message: must be a duration, such as 90s, 45m or 1h30m
                    - rule: self.matches(r'[1-9]')
                      message: must be longer than nothing
                priority:
                  type: integer
                  description: Rules are tried from the highest down, and then by name.
                  minimum: -1000
                  maximum: 1000
                  format: int64
                  default: 0
              description: The translation, and where.
              x-kubernetes-validations:
                - rule: has(self.nodeNames) != has(self.nodeSelector)
                  message: give either nodeNames or nodeSelector
                - rule: self.isInside || !self.overloadingPermitted
                  message: "is only for inside rules: remove it, or set isInside"
                  fieldPath: .overloadingPermitted
                - rule: self.filterList.all(one, has(one.source) == (self.addressExamined != 'Destination') && has(one.destination) ==
                    (self.addressExamined != 'Source'))
                  message: each entry must have the source, the destination or both, as addressExamined says
                  fieldPath: .filterList
                - rule: "!has(self.idleTimeout) || (!self.overloadingPermitted && self.addressExamined != 'Destination')"
                  message: "is only for sources that are translated without overloading: remove it"
                  fieldPath: .idleTimeout
              required:
                - outsideInterface
                - filterList
                - translationPool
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
                nodes:
                  type: array
                  items:
                    type: object
                    properties:
                      nodeName:
                        type: string
                        description: Its name.
                        maxLength: 253
                      primaryStatus:
                        type: string
                        description: The state in one word.
                        enum:
                          - Unknown
                          - OK
                          - Degraded
                          - Error
                      reason:
                        type: string
                        description: The cause, as one word.
                        maxLength: 128
                      message:
                        type: string
                        description: The start of its message.
                        maxLength: 512
                      boundAddresses:
                        type: integer
                        description: "Without overloading: how many of the pool are taken."
                        minimum: 0
                        format: int64
                    description: One node.
                    required:
                      - nodeName
                      - primaryStatus
                      - reason
                      - message
                  description: "How it stands on each node: up to 128, the worst first."
                  maxItems: 128
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
