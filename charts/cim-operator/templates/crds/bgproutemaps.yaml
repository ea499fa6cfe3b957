{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: bgproutemaps.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_BGPRouteMap
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: BGPRouteMap
    listKind: BGPRouteMapList
    plural: bgproutemaps
    singular: bgproutemap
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
        - name: Direction
          jsonPath: .spec.direction
          type: string
        - name: Peers
          jsonPath: .status.peers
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
          description: Filters and changes routes, on the nodes of the BGPPeers that name it.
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
                direction:
                  type: string
                  description: Whether it is for routes from a peer, for those to it, or for both.
                  enum:
                    - Input
                    - Output
                    - Both
                entries:
                  type: array
                  items:
                    type: object
                    properties:
                      sequence:
                        type: integer
                        description: Entries are tried from the lowest up, and the first that matches decides.
                        minimum: 1
                        maximum: 65535
                        format: int64
                      action:
                        type: string
                        description: Whether the route passes.
                        enum:
                          - Permit
                          - Deny
                      match:
                        type: object
                        properties:
                          prefixes:
                            type: array
                            items:
                              type: object
                              properties:
                                prefix:
                                  type: string
                                  description: With neither length, only this very one matches.
                                  maxLength: 49
                                  pattern: ^[0-9A-Fa-f:./]+$
                                  x-kubernetes-validations:
                                    - rule: isCIDR(self)
                                      message: must be a network, such as 198.51.100.0/24 or 2001:db8::/48
                                minLength:
                                  type: integer
                                  description: The shortest that matches; that of `prefix` when left out.
                                  minimum: 0
                                  maximum: 128
                                  format: int64
                                maxLength:
                                  type: integer
                                  description: The longest that matches; any, if only `minLength` is given.
                                  minimum: 0
                                  maximum: 128
                                  format: int64
                              description: One network, and perhaps those within it.
                              required:
                                - prefix
                            description: The route is for one of these.
                            maxItems: 200
                            minItems: 1
                          routeSource:
                            type: string
                            description: The `peerAddress` of the peer that the route was learned from.
                            maxLength: 45
                            pattern: ^[0-9A-Fa-f:.]+$
                            x-kubernetes-validations:
                              - rule: isIP(self)
                                message: must be an IP address with no prefix length, such as 203.0.113.1
                          asPath:
                            type: string
                            description: A regular expression for the AS path, in which `_` stands for the gap between numbers, or an end.
                            maxLength: 128
                            pattern: ^[-0-9_^$.*+?|()\[\]]+$
                          communities:
                            type: array
                            items:
                              type: string
                              description: Two numbers up to 65535, as in `64500:100`; or `no-export`, `no-advertise`, `local-AS`, `blackhole` or
                                `graceful-shutdown`.
                              maxLength: 17
                              pattern: ^((0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]):(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5])|no-export|no-advertise|local-AS|blackhole|graceful-shutdown)$
                            description: The route has all of these.
                            maxItems: 16
                            minItems: 1
                          sourcePort:
                            description: "Refused: a route has neither ports nor a protocol."
                            maxLength: 32
                            x-kubernetes-int-or-string: true
                          sourcePortRange:
                            description: "Refused: a route has neither ports nor a protocol."
                            maxLength: 32
                            x-kubernetes-int-or-string: true
                          destinationPort:
                            description: "Refused: a route has neither ports nor a protocol."
                            maxLength: 32
                            x-kubernetes-int-or-string: true
                          destinationPortRange:
                            description: "Refused: a route has neither ports nor a protocol."
                            maxLength: 32
                            x-kubernetes-int-or-string: true
                          protocolType:
                            description: "Refused: a route has neither ports nor a protocol."
                            maxLength: 32
                            x-kubernetes-int-or-string: true
                          protocolTypeAndOption:
                            description: "Refused: a route has neither ports nor a protocol."
                            maxLength: 32
                            x-kubernetes-int-or-string: true
                        description: All that is given must hold. With nothing, every route matches.
                        x-kubernetes-validations:
                          - rule: "!has(self.sourcePort) && !has(self.sourcePortRange) && !has(self.destinationPort) &&
                              !has(self.destinationPortRange) && !has(self.protocolType) &&
                              !has(self.protocolTypeAndOption)"
                            message: "ports and protocols mean nothing to BGP: match prefixes, routeSource, asPath or communities"
                      set:
                        type: object
                        properties:
                          origin:
                            type: string
                            description: Its origin.
                            enum:
                              - IGP
                              - EGP
                              - Incomplete
                          asPathPrepend:
                            type: array
                            items:
                              type: integer
                              description: An AS.
                              minimum: 1
                              maximum: 4294967295
                              format: int64
                            description: Put before its AS path.
                            maxItems: 16
                            minItems: 1
                          nextHop:
                            type: string
                            description: Its next hop. It must be of the session's family.
                            maxLength: 45
                            pattern: ^[0-9A-Fa-f:.]+$
                            x-kubernetes-validations:
                              - rule: isIP(self)
                                message: must be an IP address with no prefix length, such as 203.0.113.1
                          multiExitDisc:
                            type: integer
                            description: Its MED.
                            minimum: 0
                            maximum: 4294967295
                            format: int64
                          localPref:
                            type: integer
                            description: Its local preference, which is sent only within an AS.
                            minimum: 0
                            maximum: 4294967295
                            format: int64
                          atomicAggregate:
                            type: boolean
                            description: Mark it as an aggregate.
                            x-kubernetes-validations:
                              - rule: self
                                message: "cannot be taken off a route: leave it out"
                          aggregator:
                            type: object
                            properties:
                              asNumber:
                                type: integer
                                description: Their AS.
                                minimum: 1
                                maximum: 4294967295
                                format: int64
                              address:
                                type: string
                                description: Their IPv4 router id.
                                maxLength: 45
                                pattern: ^[0-9A-Fa-f:.]+$
                                x-kubernetes-validations:
                                  - rule: isIP(self)
                                    message: must be an IP address with no prefix length, such as 203.0.113.1
                            description: Who aggregated it.
                            required:
                              - asNumber
                              - address
                          communities:
                            type: array
                            items:
                              type: string
                              description: Two numbers up to 65535, as in `64500:100`; or `no-export`, `no-advertise`, `local-AS`, `blackhole` or
                                `graceful-shutdown`.
                              maxLength: 17
                              pattern: ^((0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]):(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5])|no-export|no-advertise|local-AS|blackhole|graceful-shutdown)$
                            description: In place of its communities.
                            maxItems: 16
                            minItems: 1
                          addCommunities:
                            type: array
                            items:
                              type: string
                              description: Two numbers up to 65535, as in `64500:100`; or `no-export`, `no-advertise`, `local-AS`, `blackhole` or
                                `graceful-shutdown`.
                              maxLength: 17
                              pattern: ^((0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]):(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5])|no-export|no-advertise|local-AS|blackhole|graceful-shutdown)$
                            description: Besides its communities.
                            maxItems: 16
                            minItems: 1
                          originatorID:
                            type: string
                            description: Its originator, an IPv4 router id, which is sent only with routes that are reflected.
                            maxLength: 45
                            pattern: ^[0-9A-Fa-f:.]+$
                            x-kubernetes-validations:
                              - rule: isIP(self)
                                message: must be an IP address with no prefix length, such as 203.0.113.1
                        description: How a route that passes is changed.
                        x-kubernetes-validations:
                          - rule: "!has(self.communities) || !has(self.addCommunities)"
                            message: give communities or addCommunities, and not both
                    description: What to do with some routes.
                    x-kubernetes-validations:
                      - rule: self.action == 'Permit' || !has(self.set)
                        message: "a route that is denied cannot be changed: remove it"
                        fieldPath: .set
                    required:
                      - sequence
                      - action
                  description: A route that none matches is denied.
                  maxItems: 2000
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - sequence
              description: The map.
              required:
                - direction
                - entries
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
                peers:
                  type: array
                  items:
                    type: string
                    description: A BGPPeer.
                    maxLength: 253
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                        message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: Up to 128 of the BGPPeers that name it.
                  maxItems: 128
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
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
