{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: multipathpolicies.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_SCSIMultipathSettings
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: MultipathPolicy
    listKind: MultipathPolicyList
    plural: multipathpolicies
    singular: multipathpolicy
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
          description: Settings for the nodes' own multipathd, in a drop-in file, and the state of the devices that they are for.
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
                defaults:
                  type: object
                  properties:
                    loadBalanceType:
                      type: string
                      description: How I/O is shared among the paths of the highest priority. `LeastBlocks` goes by the bytes under way on
                        each, and `LeastIO` by the requests.
                      enum:
                        - NoLoadBalancing
                        - RoundRobin
                        - LeastBlocks
                        - LeastIO
                        - LBARegion
                        - ProductSpecific
                    autoFailbackEnabled:
                      type: boolean
                      description: Whether I/O goes back to a better path when that returns.
                    minimumPaths:
                      type: integer
                      description: With fewer working paths, a map is degraded. When left out, the most that it has had.
                      minimum: 1
                      maximum: 32
                      format: int64
                    pollingRate:
                      type: integer
                      description: Seconds between checks of each path, for all devices.
                      minimum: 1
                      maximum: 3600
                      format: int64
                  description: For every device whose product has no setting of its own, here or built into multipathd.
                  x-kubernetes-validations:
                    - rule: "!has(self.loadBalanceType) || !(self.loadBalanceType in ['LBARegion', 'ProductSpecific'])"
                      message: "is not supported, since Linux has no such algorithm: choose another, or leave it out for the product's own"
                      fieldPath: .loadBalanceType
                products:
                  type: array
                  items:
                    type: object
                    properties:
                      vendor:
                        type: string
                        description: Its whole SCSI vendor.
                        maxLength: 8
                        pattern: ^[A-Za-z0-9]([-A-Za-z0-9 _.,:/+()]*[-A-Za-z0-9_.,:/+()])?$
                      product:
                        type: string
                        description: Its whole SCSI product.
                        maxLength: 40
                        pattern: ^[A-Za-z0-9]([-A-Za-z0-9 _.,:/+()]*[-A-Za-z0-9_.,:/+()])?$
                      loadBalanceType:
                        type: string
                        description: How I/O is shared among the paths of the highest priority. `LeastBlocks` goes by the bytes under way on
                          each, and `LeastIO` by the requests.
                        enum:
                          - NoLoadBalancing
                          - RoundRobin
                          - LeastBlocks
                          - LeastIO
                          - LBARegion
                          - ProductSpecific
                      autoFailbackEnabled:
                        type: boolean
                        description: Whether I/O goes back to a better path when that returns.
                      minimumPaths:
                        type: integer
                        description: With fewer working paths, a map is degraded. When left out, the most that it has had.
                        minimum: 1
                        maximum: 32
                        format: int64
                      weightsOverrideALUA:
                        type: boolean
                        description: For an asymmetric array, whose own priorities multipathd otherwise prefers to any `pathWeights` or
                          `overridePath`. Its devices that have neither keep the array's.
                    description: One product.
                    x-kubernetes-validations:
                      - rule: "!has(self.loadBalanceType) || !(self.loadBalanceType in ['LBARegion', 'ProductSpecific'])"
                        message: "is not supported, since Linux has no such algorithm: choose another, or leave it out for the product's own"
                        fieldPath: .loadBalanceType
                    required:
                      - vendor
                      - product
                  description: By what devices say that they are.
                  maxItems: 64
                devices:
                  type: array
                  items:
                    type: object
                    properties:
                      wwid:
                        type: string
                        description: Its id, as `multipath -ll` shows it.
                        maxLength: 127
                        pattern: ^[A-Za-z0-9][-A-Za-z0-9_.:]*$
                      loadBalanceType:
                        type: string
                        description: How I/O is shared among the paths of the highest priority. `LeastBlocks` goes by the bytes under way on
                          each, and `LeastIO` by the requests.
                        enum:
                          - NoLoadBalancing
                          - RoundRobin
                          - LeastBlocks
                          - LeastIO
                          - LBARegion
                          - ProductSpecific
                      autoFailbackEnabled:
                        type: boolean
                        description: Whether I/O goes back to a better path when that returns.
                      minimumPaths:
                        type: integer
                        description: With fewer working paths, a map is degraded. When left out, the most that it has had.
                        minimum: 1
                        maximum: 32
                        format: int64
                      pathWeights:
                        type: array
                        items:
                          type: object
                          properties:
                            path:
                              type: string
                              description: Which paths. A SCSI address such as `2:0:1:4`, in which `*` is any number; or a Fibre Channel target port
                                such as `0x500a098187d65f2c`.
                              maxLength: 48
                              pattern: ^(([0-9]{1,10}|[*])(:([0-9]{1,10}|[*])){3}|0x[0-9a-f]{16})$
                            weight:
                              type: integer
                              description: Their weight.
                              minimum: 1
                              maximum: 1000
                              format: int64
                          description: One weight.
                          required:
                            - path
                            - weight
                        description: Priorities, in place of the array's own. I/O takes the working paths of the highest weight. The first entry
                          that matches counts, and a path that none matches comes last.
                        maxItems: 32
                        minItems: 1
                      overridePath:
                        type: string
                        description: The path that takes all I/O whenever it works. A SCSI address such as `2:0:1:4`, in which `*` is any
                          number; or a Fibre Channel target port such as `0x500a098187d65f2c`.
                        maxLength: 48
                        pattern: ^(([0-9]{1,10}|[*])(:([0-9]{1,10}|[*])){3}|0x[0-9a-f]{16})$
                    description: One logical unit.
                    x-kubernetes-validations:
                      - rule: "!has(self.loadBalanceType) || !(self.loadBalanceType in ['LBARegion', 'ProductSpecific'])"
                        message: "is not supported, since Linux has no such algorithm: choose another, or leave it out for the product's own"
                        fieldPath: .loadBalanceType
                      - rule: "!has(self.overridePath) || !has(self.autoFailbackEnabled) || self.autoFailbackEnabled"
                        message: "overridePath always fails back: remove one of the two"
                        fieldPath: .autoFailbackEnabled
                      - rule: "!has(self.pathWeights) || self.pathWeights.all(one, one.path.startsWith('0x') == (has(self.overridePath) ?
                          self.overridePath : self.pathWeights[0].path).startsWith('0x'))"
                        message: a device's paths must all be SCSI addresses, or all target ports
                        fieldPath: .pathWeights
                    required:
                      - wwid
                  description: By device, which counts before its product.
                  maxItems: 128
              description: The settings, and where.
              x-kubernetes-validations:
                - rule: has(self.nodeNames) != has(self.nodeSelector)
                  message: give either nodeNames or nodeSelector
                - rule: has(self.defaults) || has(self.products) || has(self.devices)
                  message: give defaults, products or devices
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
                    description: One node.
                    required:
                      - nodeName
                      - primaryStatus
                      - reason
                      - message
                  description: "How it stands on each node: up to 128, the worst first."
                  maxItems: 128
                maps:
                  type: array
                  items:
                    type: object
                    properties:
                      nodeName:
                        type: string
                        description: Its node.
                        maxLength: 253
                      name:
                        type: string
                        description: Its name in `/dev/mapper`.
                        maxLength: 128
                      wwid:
                        type: string
                        description: Its id.
                        maxLength: 128
                      vendor:
                        type: string
                        description: Its SCSI vendor.
                        maxLength: 128
                      product:
                        type: string
                        description: Its SCSI product.
                        maxLength: 128
                      loadBalanceType:
                        type: string
                        description: As the kernel has it; `Other` for an algorithm that CIM lacks.
                        maxLength: 128
                      autoFailbackEnabled:
                        type: boolean
                        description: As multipathd has it.
                      workingPaths:
                        type: integer
                        description: The paths that work.
                        minimum: 0
                        format: int64
                      mostPaths:
                        type: integer
                        description: The most paths that it has had.
                        minimum: 0
                        format: int64
                      degraded:
                        type: boolean
                        description: Whether a path has failed or is missing.
                      paths:
                        type: array
                        items:
                          type: object
                          properties:
                            device:
                              type: string
                              description: The kernel's name for it.
                              maxLength: 128
                            scsiAddress:
                              type: string
                              description: Its host, channel, target and LUN.
                              maxLength: 128
                            state:
                              type: string
                              description: Whether it carries I/O, could, or has failed.
                              enum:
                                - Active
                                - Passive
                                - Failed
                            priority:
                              type: integer
                              description: Its weight.
                              minimum: 0
                              format: int64
                          description: One path.
                          required:
                            - device
                            - scsiAddress
                            - state
                            - priority
                        description: Its paths.
                        maxItems: 32
                    description: One multipath device.
                    required:
                      - nodeName
                      - name
                      - wwid
                      - vendor
                      - product
                      - loadBalanceType
                      - autoFailbackEnabled
                      - workingPaths
                      - mostPaths
                      - degraded
                      - paths
                  description: "The devices that it is for: up to 128, degraded ones first."
                  maxItems: 128
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
