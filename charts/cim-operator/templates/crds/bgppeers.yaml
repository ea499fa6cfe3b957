{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: bgppeers.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_BGPProtocolEndpoint
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: BGPPeer
    listKind: BGPPeerList
    plural: bgppeers
    singular: bgppeer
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
        - name: Address
          jsonPath: .spec.peerAddress
          type: string
        - name: AS
          jsonPath: .spec.peerAS
          type: integer
        - name: State
          jsonPath: .status.nodes[0].state
          type: string
        - name: Accepted
          jsonPath: .status.nodes[0].prefixesAccepted
          type: integer
        - name: Sent
          jsonPath: .status.nodes[0].prefixesSent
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
          description: A BGP session from each of some nodes to one speaker, in FRR.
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
                peerAddress:
                  type: string
                  description: The other speaker. The session carries routes of this family.
                  maxLength: 45
                  pattern: ^[0-9A-Fa-f:.]+$
                  x-kubernetes-validations:
                    - rule: isIP(self)
                      message: must be an IP address with no prefix length, such as 203.0.113.1
                peerAS:
                  type: integer
                  description: Its AS.
                  minimum: 1
                  maximum: 4294967295
                  format: int64
                localAS:
                  type: integer
                  description: The node's AS, which must be the same for all of its peers.
                  minimum: 1
                  maximum: 4294967295
                  format: int64
                port:
                  type: integer
                  description: The peer's TCP port.
                  minimum: 1
                  maximum: 65535
                  format: int64
                  default: 179
                holdTime:
                  type: integer
                  description: Seconds of silence after which the session is down. Keepalives go three times as often.
                  minimum: 3
                  maximum: 65535
                  format: int64
                  default: 90
                multihop:
                  type: integer
                  description: "For an external peer that is not on a link of the node: how many hops away it may be."
                  minimum: 2
                  maximum: 255
                  format: int64
                routeReflectorClient:
                  type: boolean
                  description: "For an internal peer: reflect routes between it and the other internal peers."
                  default: false
                maximumPrefixes:
                  type: integer
                  description: The session is closed for a minute if more are accepted.
                  minimum: 1
                  maximum: 4294967295
                  format: int64
                announce:
                  type: array
                  items:
                    type: string
                    description: A network.
                    maxLength: 49
                    pattern: ^[0-9A-Fa-f:./]+$
                    x-kubernetes-validations:
                      - rule: isCIDR(self)
                        message: must be a network, such as 198.51.100.0/24 or 2001:db8::/48
                  description: The networks that the node announces to it.
                  maxItems: 1024
                  default: []
                announceLearnedRoutes:
                  type: boolean
                  description: Also offer it every other route that the node's BGP has, through its output map.
                  default: false
                password:
                  type: object
                  properties:
                    namespace:
                      type: string
                      description: Its namespace.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    name:
                      type: string
                      description: Its name.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: A Secret whose key `password` signs the session with TCP MD5.
                  required:
                    - namespace
                    - name
                routeMaps:
                  type: array
                  items:
                    type: string
                    description: A BGPRouteMap.
                    maxLength: 253
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                        message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: At most one for each direction. With none for input, nothing is accepted. With none for output, `announce`
                    is sent as it is.
                  maxItems: 2
                  default: []
              description: The session, and where.
              x-kubernetes-validations:
                - rule: has(self.nodeNames) != has(self.nodeSelector)
                  message: give either nodeNames or nodeSelector
                - rule: "!self.routeReflectorClient || self.peerAS == self.localAS"
                  message: "is only for a peer in localAS: remove it"
                  fieldPath: .routeReflectorClient
                - rule: "!has(self.multihop) || self.peerAS != self.localAS"
                  message: "is only for a peer in another AS: remove it"
                  fieldPath: .multihop
                - rule: self.announce.all(one, one.contains(':') == self.peerAddress.contains(':'))
                  message: "must be of peerAddress's family: make another BGPPeer for the other"
                  fieldPath: .announce
              required:
                - peerAddress
                - peerAS
                - localAS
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
                      state:
                        type: string
                        description: BGP's state of the session, such as `Active` or `Established`.
                        maxLength: 32
                      prefixesAccepted:
                        type: integer
                        description: The routes from the peer that passed the input map.
                        minimum: 0
                        format: int64
                      prefixesSent:
                        type: integer
                        description: The routes that the peer has been sent.
                        minimum: 0
                        format: int64
                      routeMaps:
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              description: Its name.
                              maxLength: 253
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                  message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                            generation:
                              type: integer
                              description: Its `metadata.generation`.
                              minimum: 0
                              format: int64
                          description: One route map.
                          required:
                            - name
                            - generation
                        description: The maps that are in force.
                        maxItems: 2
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
