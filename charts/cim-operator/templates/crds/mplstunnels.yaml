{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: mplstunnels.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_MPLSTunnel
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: MPLSTunnel
    listKind: MPLSTunnelList
    plural: mplstunnels
    singular: mplstunnel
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
        - name: Ingress
          jsonPath: .spec.ingress
          type: string
        - name: Egress
          jsonPath: .spec.egress
          type: string
        - name: Established
          jsonPath: .status.established
          type: string
        - name: Reserved
          jsonPath: .status.reservedBandwidth
          type: integer
        - name: Active
          jsonPath: .status.activeBandwidth
          type: integer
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
          description: A one-way label-switched path with reserved bandwidth, and the prefixes that are steered into it.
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
                ingress:
                  type: string
                  description: The node at its head.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    - rule: self == oldSelf
                      message: "cannot be changed: create a new resource instead"
                egress:
                  type: string
                  description: The node at its tail, which routes the packets on.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                labelStack:
                  type: object
                  properties:
                    interface:
                      type: string
                      description: The interface that they leave by.
                      maxLength: 15
                      pattern: ^[A-Za-z0-9_][-A-Za-z0-9_.]*$
                    address:
                      type: string
                      description: The neighbour's address.
                      maxLength: 45
                      pattern: ^[0-9A-Fa-f:.]+$
                      x-kubernetes-validations:
                        - rule: isIP(self)
                          message: must be an IP address with no prefix length, such as 203.0.113.1
                    labels:
                      type: array
                      items:
                        type: integer
                        description: A label.
                        minimum: 0
                        maximum: 1048575
                        format: int64
                      description: The labels, outermost first.
                      maxItems: 8
                      minItems: 1
                      x-kubernetes-validations:
                        - rule: self.all(one, one != 3)
                          message: "must not have label 3, which stands for no label: leave it out"
                  description: "In place of `egress`: labels to push into a network that is not managed here. Nothing is reserved."
                  required:
                    - interface
                    - address
                    - labels
                prefixes:
                  type: array
                  items:
                    type: string
                    description: A network.
                    maxLength: 49
                    x-kubernetes-validations:
                      - rule: isCIDR(self)
                        message: must be a network, such as 198.51.100.0/24 or 2001:db8::/48
                  description: The IPv4 and IPv6 destinations that the head sends into it.
                  maxItems: 256
                  default: []
                requestedState:
                  type: string
                  description: A disabled tunnel holds nothing.
                  enum:
                    - Enabled
                    - Disabled
                  default: Enabled
                tunnelSignalingProtocol:
                  type: string
                  description: Only `None` is supported.
                  enum:
                    - None
                    - RSVP
                    - CRLDP
                  default: None
                  x-kubernetes-validations:
                    - rule: self == 'None'
                      message: "RSVP and CR-LDP signalling are not supported: remove this, and the controller programs each node itself"
                bandwidth:
                  type: integer
                  description: What to reserve, in kbit/s.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                  default: 0
                police:
                  type: boolean
                  description: Drop at the head what is over `bandwidth`.
                  default: false
                mtu:
                  type: integer
                  description: The largest IP packet. Links that are too small for it are avoided. When left out, what the path allows.
                  minimum: 576
                  maximum: 65535
                  format: int64
                setupPriority:
                  type: integer
                  description: It may displace tunnels whose `holdingPriority` is a larger number.
                  minimum: 0
                  maximum: 7
                  format: int64
                  default: 7
                holdingPriority:
                  type: integer
                  description: How firmly it holds its bandwidth; `setupPriority` when left out.
                  minimum: 0
                  maximum: 7
                  format: int64
                includeAnyAffinity:
                  type: integer
                  description: A link's `resourceClass` must have one of these bits, unless there are none.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                  default: 0
                includeAllAffinity:
                  type: integer
                  description: It must have all of these.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                  default: 0
                excludeAllAffinity:
                  type: integer
                  description: It must have none of these.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                  default: 0
                hopLimit:
                  type: integer
                  description: The most links that the path may have.
                  minimum: 1
                  maximum: 32
                  format: int64
                  default: 32
                hops:
                  type: array
                  items:
                    type: object
                    properties:
                      nodeName:
                        type: string
                        description: Its name.
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                            message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                      type:
                        type: string
                        description: A strict hop comes straight after the one before.
                        enum:
                          - Strict
                          - Loose
                        default: Strict
                    description: A node to pass.
                    required:
                      - nodeName
                  description: Nodes to pass, in order. The last may be the egress.
                  maxItems: 32
                isDynamicallyRouted:
                  type: boolean
                  description: When false, `hops` is the whole path.
                  default: true
                isResilient:
                  type: boolean
                  description: Move to another path when a link fails.
                  default: true
                isPersistent:
                  type: boolean
                  description: Come back by itself after it has been down. When false, only an edit brings it back.
                  default: true
                isAdaptive:
                  type: boolean
                  description: Move as soon as there is a cheaper path, and not only every `reoptimizationFreq`.
                  default: false
                isPinned:
                  type: boolean
                  description: Keep to the first route, through failures too, until an edit rules it out.
                  default: false
                ingressMayReroute:
                  type: boolean
                  description: Make a new path before breaking the old. When false it breaks first, and never moves for a cheaper path.
                  default: true
                lockdown:
                  type: boolean
                  description: Never move for a cheaper path.
                  default: false
                reoptimizationFreq:
                  type: integer
                  description: Seconds between looks for a cheaper path; 0 for never.
                  minimum: 0
                  maximum: 604800
                  format: int64
                  default: 3600
                localProtectionAvailable:
                  type: boolean
                  description: Program a bypass round each link, which its node takes by itself.
                  default: false
                group:
                  type: string
                  description: Tunnels of one group and one ingress may have the same prefixes.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                tunnelInstancePriority:
                  type: integer
                  description: In a group, the highest that are up share the traffic in proportion to `bandwidth`, and the rest stand by.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                  default: 0
              description: The tunnel.
              x-kubernetes-validations:
                - rule: has(self.egress) != has(self.labelStack)
                  message: needs one of egress and labelStack, and not both
                - rule: "has(self.egress) ? has(oldSelf.egress) && self.egress == oldSelf.egress : !has(oldSelf.egress)"
                  message: "cannot be changed: create a new resource instead"
                  fieldPath: .egress
                - rule: "!has(self.egress) || self.egress != self.ingress"
                  message: must be another node than the ingress
                  fieldPath: .egress
                - rule: "!has(self.holdingPriority) || self.setupPriority >= self.holdingPriority"
                  message: must not be stronger (a smaller number) than holdingPriority, or two tunnels could displace each other for ever
                  fieldPath: .setupPriority
                - rule: self.isDynamicallyRouted || (has(self.hops) && self.hops.all(hop, hop.type == 'Strict'))
                  message: false needs hops that are all Strict
                  fieldPath: .isDynamicallyRouted
                - rule: "!has(self.hops) || self.hops.all(hop, hop.nodeName != self.ingress)"
                  message: "must not list the ingress: start with the node after it"
                  fieldPath: .hops
                - rule: "!self.police || (self.bandwidth > 0)"
                  message: "has no effect without a bandwidth: set one"
                  fieldPath: .police
                - rule: self.tunnelInstancePriority == 0 || (has(self.group))
                  message: "has no effect outside a group: set group"
                  fieldPath: .tunnelInstancePriority
                - rule: "!self.isAdaptive || (self.ingressMayReroute && !self.lockdown && !self.isPinned)"
                  message: "has no effect with lockdown, isPinned or ingressMayReroute: false"
                  fieldPath: .isAdaptive
                - rule: "!has(self.hops) || (has(self.egress))"
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .hops
                - rule: self.hopLimit == 32 || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .hopLimit
                - rule: self.includeAnyAffinity == 0 || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .includeAnyAffinity
                - rule: self.includeAllAffinity == 0 || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .includeAllAffinity
                - rule: self.excludeAllAffinity == 0 || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .excludeAllAffinity
                - rule: "!self.localProtectionAvailable || (has(self.egress))"
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .localProtectionAvailable
                - rule: "!self.isAdaptive || (has(self.egress))"
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .isAdaptive
                - rule: self.setupPriority == 7 || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .setupPriority
                - rule: "!has(self.holdingPriority) || (has(self.egress))"
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .holdingPriority
                - rule: self.isResilient || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .isResilient
                - rule: "!self.isPinned || (has(self.egress))"
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .isPinned
                - rule: self.ingressMayReroute || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .ingressMayReroute
                - rule: "!self.lockdown || (has(self.egress))"
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .lockdown
                - rule: self.reoptimizationFreq == 3600 || (has(self.egress))
                  message: "has no effect with labelStack: remove it"
                  fieldPath: .reoptimizationFreq
              required:
                - ingress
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
                established:
                  type: boolean
                  description: Whether every node has its part in its kernel, and every link on the way is up.
                enabledState:
                  type: string
                  description: "`Quiesce` is a standby in its group."
                  enum:
                    - Enabled
                    - Disabled
                    - Quiesce
                hops:
                  type: array
                  items:
                    type: object
                    properties:
                      nodeName:
                        type: string
                        description: Its name.
                        maxLength: 253
                      tunnelRole:
                        type: string
                        description: Its part.
                        enum:
                          - Head
                          - Transit
                          - Tail
                      inLabel:
                        type: integer
                        description: The label that packets come with.
                        minimum: 0
                        maximum: 1048575
                        format: int64
                      outLabel:
                        type: integer
                        description: The outermost label that they leave with.
                        minimum: 0
                        maximum: 1048575
                        format: int64
                      link:
                        type: string
                        description: The MPLSLink that they leave by.
                        maxLength: 253
                      protected:
                        type: boolean
                        description: With local protection, whether a bypass round that link is programmed.
                    description: A node of the path.
                    required:
                      - nodeName
                      - tunnelRole
                  description: The active path.
                  maxItems: 33
                reservedBandwidth:
                  type: integer
                  description: What it has reserved, in kbit/s.
                  minimum: 0
                  format: int64
                activeBandwidth:
                  type: integer
                  description: The same while traffic is steered into it, and otherwise 0.
                  minimum: 0
                  format: int64
                mtu:
                  type: integer
                  description: The largest IP packet that the head lets in.
                  minimum: 0
                  format: int64
                localProtectionInUse:
                  type: boolean
                  description: Whether traffic is on a bypass.
                packetsSent:
                  type: integer
                  description: Counted at the head. It is brought up to date when it doubles, or else every 5 minutes.
                  minimum: 0
                  format: int64
                packetsReceived:
                  type: integer
                  description: The same at the tail.
                  minimum: 0
                  format: int64
                booking:
                  type: object
                  properties:
                    generation:
                      type: integer
                      description: The generation of the spec that the newest path meets.
                      minimum: 0
                      format: int64
                    lastPathId:
                      type: integer
                      description: The id of the newest path that it has had.
                      minimum: 0
                      format: int64
                    holdingPriority:
                      type: integer
                      description: The priority at which it holds its bandwidth.
                      minimum: 0
                      format: int64
                    bandwidth:
                      type: integer
                      description: What it was last admitted with, in kbit/s.
                      minimum: 0
                      format: int64
                    group:
                      type: string
                      description: The group that it has claimed its prefixes in.
                      maxLength: 253
                    prefixes:
                      type: array
                      items:
                        type: string
                        description: A network.
                        maxLength: 49
                      description: The prefixes that it has claimed.
                      maxItems: 256
                    paths:
                      type: array
                      items:
                        type: object
                        properties:
                          id:
                            type: integer
                            description: Counts the tunnel's paths.
                            minimum: 0
                            format: int64
                          generation:
                            type: integer
                            description: The generation of the spec that it meets.
                            minimum: 0
                            format: int64
                          state:
                            type: string
                            description: Being programmed, in use, or kept until the last packet has left it.
                            enum:
                              - Pending
                              - Active
                              - Draining
                          bandwidth:
                            type: integer
                            description: What it has reserved, in kbit/s.
                            minimum: 0
                            format: int64
                          steps:
                            type: array
                            items:
                              type: object
                              properties:
                                link:
                                  type: string
                                  description: The MPLSLink.
                                  maxLength: 253
                                outInterface:
                                  type: string
                                  description: Its interface on the node before.
                                  maxLength: 15
                                nodeName:
                                  type: string
                                  description: The node.
                                  maxLength: 253
                                inInterface:
                                  type: string
                                  description: Its interface there.
                                  maxLength: 15
                                address:
                                  type: string
                                  description: Its address there.
                                  maxLength: 45
                                label:
                                  type: integer
                                  description: The label that the node expects.
                                  minimum: 0
                                  maximum: 1048575
                                  format: int64
                              description: One link, and the node that it leads to.
                              required:
                                - link
                                - outInterface
                                - nodeName
                                - inInterface
                                - address
                                - label
                            description: The links in order.
                            maxItems: 32
                          bypasses:
                            type: array
                            items:
                              type: object
                              properties:
                                protects:
                                  type: string
                                  description: The MPLSLink.
                                  maxLength: 253
                                steps:
                                  type: array
                                  items:
                                    type: object
                                    properties:
                                      link:
                                        type: string
                                        description: The MPLSLink.
                                        maxLength: 253
                                      outInterface:
                                        type: string
                                        description: Its interface on the node before.
                                        maxLength: 15
                                      nodeName:
                                        type: string
                                        description: The node.
                                        maxLength: 253
                                      inInterface:
                                        type: string
                                        description: Its interface there.
                                        maxLength: 15
                                      address:
                                        type: string
                                        description: Its address there.
                                        maxLength: 45
                                      label:
                                        type: integer
                                        description: The label that the node expects.
                                        minimum: 0
                                        maximum: 1048575
                                        format: int64
                                    description: One link, and the node that it leads to.
                                    required:
                                      - link
                                      - outInterface
                                      - nodeName
                                      - inInterface
                                      - address
                                      - label
                                  description: The links in order.
                                  maxItems: 32
                              description: A way round one link. It ends at a later node of the path, with the label that the path has there.
                              required:
                                - protects
                                - steps
                            description: For local protection.
                            maxItems: 32
                        description: One label-switched path.
                        required:
                          - id
                          - generation
                          - state
                          - bandwidth
                          - steps
                      description: One path, or more while it moves.
                      maxItems: 4
                    steering:
                      type: boolean
                      description: Whether packets can get through the active path, so that the head should send them.
                    mtu:
                      type: integer
                      description: The largest IP packet that fits the active path.
                      minimum: 0
                      format: int64
                    pinnedLinks:
                      type: array
                      items:
                        type: string
                        description: An MPLSLink.
                        maxLength: 253
                      description: The route that a pinned tunnel keeps to.
                      maxItems: 32
                    displacedBy:
                      type: string
                      description: What last took its bandwidth.
                      maxLength: 300
                    failedGeneration:
                      type: integer
                      description: For a tunnel that is not persistent, the generation at which it went down.
                      minimum: 0
                      format: int64
                  description: The controller's record of what the tunnel holds. Nodes are programmed from it, and a new leader starts
                    from it.
                  required:
                    - generation
                    - lastPathId
                    - holdingPriority
                    - prefixes
                    - paths
                    - steering
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
