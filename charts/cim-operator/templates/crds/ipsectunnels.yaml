{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: ipsectunnels.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_IPsecTunnelAction
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: IPsecTunnel
    listKind: IPsecTunnelList
    plural: ipsectunnels
    singular: ipsectunnel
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
        - name: Peer-Node
          jsonPath: .spec.peer.nodeName
          type: string
        - name: Peer-Address
          jsonPath: .spec.peer.address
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
          description: Encrypts the traffic between some networks, from a node to another or to an outside peer. While it is down,
            that traffic is dropped.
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
                local:
                  type: object
                  properties:
                    address:
                      type: string
                      description: The node's own when left out.
                      maxLength: 45
                      pattern: ^[0-9A-Fa-f:.]+$
                      x-kubernetes-validations:
                        - rule: isIP(self)
                          message: must be an IP address with no prefix length, such as 203.0.113.1
                    subnets:
                      type: array
                      items:
                        type: string
                        description: A network.
                        maxLength: 49
                        pattern: ^[0-9A-Fa-f:./]+$
                        x-kubernetes-validations:
                          - rule: isCIDR(self)
                            message: must be a network, such as 198.51.100.0/24 or 2001:db8::/48
                      description: What lies behind it; only its address when left out.
                      maxItems: 16
                      minItems: 1
                    identity:
                      type: string
                      description: Its address, or its certificate's subject, when left out. An address, a host name, a mail address, a
                        distinguished name, or `keyid:` and some text.
                      maxLength: 256
                      pattern: ^[A-Za-z0-9][ -)+-~]*$
                    certificate:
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
                      description: A Secret with its `tls.crt` and `tls.key`, and as `ca.crt` the authority that the other end's must be from.
                      required:
                        - namespace
                        - name
                  description: The end on each chosen node.
                  default: {}
                peer:
                  type: object
                  properties:
                    nodeName:
                      type: string
                      description: A node, which is set up as the mirror of the local end.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    address:
                      type: string
                      description: An outside peer's, or in place of that node's own.
                      maxLength: 45
                      pattern: ^[0-9A-Fa-f:.]+$
                      x-kubernetes-validations:
                        - rule: isIP(self)
                          message: must be an IP address with no prefix length, such as 203.0.113.1
                    subnets:
                      type: array
                      items:
                        type: string
                        description: A network.
                        maxLength: 49
                        pattern: ^[0-9A-Fa-f:./]+$
                        x-kubernetes-validations:
                          - rule: isCIDR(self)
                            message: must be a network, such as 198.51.100.0/24 or 2001:db8::/48
                      description: What lies behind it; only its address when left out.
                      maxItems: 16
                      minItems: 1
                    identity:
                      type: string
                      description: With no filters either, a peer with a pre-shared key must go by its address. An address, a host name, a
                        mail address, a distinguished name, or `keyid:` and some text.
                      maxLength: 256
                      pattern: ^[A-Za-z0-9][ -)+-~]*$
                    identityFilters:
                      type: array
                      items:
                        type: object
                        properties:
                          matchIdentityType:
                            type: string
                            description: What kind of identity it is for. Subnets and ranges hold addresses.
                            enum:
                              - IPV4Address
                              - IPV4SubnetAddress
                              - IPV4AddressRange
                              - IPV6Address
                              - IPV6SubnetAddress
                              - IPV6AddressRange
                              - FQDN
                              - UserFQDN
                              - DERASN1DN
                              - KeyID
                          matchIdentityValue:
                            type: string
                            description: Such as `192.0.2.0/24`, `192.0.2.1-192.0.2.9`, `*.example.org`, `*@example.org` or `O=Example, CN=*`.
                            maxLength: 256
                            pattern: ^[ -~]+$
                          isNegated:
                            type: boolean
                            description: Refuse what it matches, whatever the others say.
                            default: false
                        description: A test of the identity that the peer has proved.
                        required:
                          - matchIdentityType
                          - matchIdentityValue
                      description: The peer must match one that is not negated, if there is any, and none that is.
                      maxItems: 32
                      minItems: 1
                    certificate:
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
                      description: A Secret with that node's `tls.crt` and `tls.key`, and as `ca.crt` the authority that the other end's must
                        be from.
                      required:
                        - namespace
                        - name
                  description: The other end.
                  x-kubernetes-validations:
                    - rule: has(self.nodeName) || has(self.address)
                      message: give nodeName or address
                preSharedKey:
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
                  description: A Secret whose key `psk` both ends have. It has at least 16 bytes.
                  required:
                    - namespace
                    - name
                proposals:
                  type: array
                  items:
                    type: string
                    description: An IKEProposal.
                    maxLength: 253
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                        message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: The best first. With none, an IKEProposal's defaults.
                  maxItems: 8
                  minItems: 1
                preconfigured:
                  type: object
                  properties:
                    keys:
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
                      description: The Secret with the keys.
                      required:
                        - namespace
                        - name
                    cipherAlgorithm:
                      type: string
                      description: The cipher. GCM is not safe with keys that outlast a restart.
                      enum:
                        - AES256CBC
                        - AES128CBC
                      default: AES256CBC
                    hashAlgorithm:
                      type: string
                      description: For integrity. Its key is as long as the hash.
                      enum:
                        - SHA256
                        - SHA384
                        - SHA512
                      default: SHA256
                    outbound:
                      type: array
                      items:
                        type: object
                        properties:
                          spi:
                            type: integer
                            description: Its SPI. The Secret has its keys in hex, as `SPI.encrypt` and `SPI.auth`, with the SPI in decimal.
                            minimum: 256
                            maximum: 4294967295
                            format: int64
                          maxLifetimeSeconds:
                            type: integer
                            description: Counts if it is less than `lifetimeSeconds`.
                            minimum: 1
                            maximum: 315360000
                            format: int64
                          maxLifetimeKilobytes:
                            type: integer
                            description: Counts if it is less than `lifetimeKilobytes`.
                            minimum: 1
                            maximum: 4398046511104
                            format: int64
                        description: One direction under one set of keys.
                        required:
                          - spi
                      description: From the local end to the peer. Each is accepted, and the first is sent with.
                      maxItems: 4
                      minItems: 1
                    inbound:
                      type: array
                      items:
                        type: object
                        properties:
                          spi:
                            type: integer
                            description: Its SPI. The Secret has its keys in hex, as `SPI.encrypt` and `SPI.auth`, with the SPI in decimal.
                            minimum: 256
                            maximum: 4294967295
                            format: int64
                          maxLifetimeSeconds:
                            type: integer
                            description: Counts if it is less than `lifetimeSeconds`.
                            minimum: 1
                            maximum: 315360000
                            format: int64
                          maxLifetimeKilobytes:
                            type: integer
                            description: Counts if it is less than `lifetimeKilobytes`.
                            minimum: 1
                            maximum: 4398046511104
                            format: int64
                        description: One direction under one set of keys.
                        required:
                          - spi
                      description: From the peer to the local end. Each is accepted, and the first is sent with.
                      maxItems: 4
                      minItems: 1
                    lifetimeSeconds:
                      type: integer
                      description: How long each is used, from when it is first installed. 0 is for ever.
                      minimum: 0
                      maximum: 315360000
                      format: int64
                      default: 0
                    lifetimeKilobytes:
                      type: integer
                      description: How much each carries, in units of 1024 bytes. 0 is no limit.
                      minimum: 0
                      maximum: 4398046511104
                      format: int64
                      default: 0
                    doActionLogging:
                      type: boolean
                      description: Note in the engine's log when one is installed, expires or is removed.
                      default: false
                    doPacketLogging:
                      type: boolean
                      description: Note packets in the kernel's log, up to 100 a second.
                      default: false
                  description: Given keys, in place of IKE.
                  required:
                    - keys
                    - outbound
                    - inbound
              description: The tunnel, and where its local end is.
              x-kubernetes-validations:
                - rule: has(self.nodeNames) != has(self.nodeSelector)
                  message: give either nodeNames or nodeSelector
                - rule: "[has(self.preSharedKey), has(self.local.certificate), has(self.preconfigured)].exists_one(given, given)"
                  message: give one of preSharedKey, local.certificate and preconfigured
                - rule: (has(self.nodeNames) && size(self.nodeNames) == 1) || !(has(self.peer.nodeName) || has(self.local.address))
                  message: peer.nodeName and local.address need exactly one node in nodeNames
                - rule: has(self.peer.certificate) == (has(self.peer.nodeName) && has(self.local.certificate))
                  message: is needed between two nodes that use certificates, and only there
                  fieldPath: .peer.certificate
                - rule: "!has(self.local.certificate) || has(self.peer.nodeName) || has(self.peer.identity) ||
                    has(self.peer.identityFilters)"
                  message: "any certificate of the authority would do: give identity or identityFilters"
                  fieldPath: .peer
                - rule: "!has(self.preconfigured) || !(has(self.proposals) || (has(self.local.identity) || has(self.peer.identity) ||
                    has(self.peer.identityFilters)))"
                  message: "uses no IKE: remove proposals, identities and identityFilters"
                  fieldPath: .preconfigured
              required:
                - peer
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
                      established:
                        type: boolean
                        description: Whether it has keys for both directions.
                      peerIdentity:
                        type: string
                        description: Who the peer has proved to be.
                        maxLength: 512
                      algorithms:
                        type: string
                        description: What protects the traffic.
                        maxLength: 256
                      userspaceESP:
                        type: boolean
                        description: The node's kernel lacks ESP, so strongSwan encrypts by itself, which is slower.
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
