{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: mplslinks.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_MPLSProtocolEndpoint
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: MPLSLink
    listKind: MPLSLinkList
    plural: mplslinks
    singular: mplslink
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
        - name: Bandwidth
          jsonPath: .spec.totalBandwidth
          type: integer
        - name: Free
          jsonPath: .status.directions[0].availableBandwidth[7]
          type: integer
        - name: Free-Back
          jsonPath: .status.directions[1].availableBandwidth[7]
          type: integer
        - name: Metric
          jsonPath: .spec.metric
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
          description: A direct link between two nodes that tunnels may use. Both interfaces then take labelled packets.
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
                endpoints:
                  type: array
                  items:
                    type: object
                    properties:
                      nodeName:
                        type: string
                        description: Its node.
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                            message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                      interface:
                        type: string
                        description: The interface that faces the other end.
                        maxLength: 15
                        pattern: ^[A-Za-z0-9_][-A-Za-z0-9_.]*$
                      address:
                        type: string
                        description: The address on it that the other end sends to.
                        maxLength: 45
                        pattern: ^[0-9A-Fa-f:.]+$
                        x-kubernetes-validations:
                          - rule: isIP(self)
                            message: must be an IP address with no prefix length, such as 203.0.113.1
                    description: One end.
                    required:
                      - nodeName
                      - interface
                      - address
                  description: Its two ends.
                  maxItems: 2
                  minItems: 2
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: create a new resource instead"
                    - rule: self[0].nodeName != self[1].nodeName
                      message: must be on two different nodes
                    - rule: self[0].address.contains(':') == self[1].address.contains(':')
                      message: must both have IPv4 addresses, or both IPv6
                totalBandwidth:
                  type: integer
                  description: What tunnels may reserve each way, in kbit/s. Lowering it displaces the weakest.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                metric:
                  type: integer
                  description: Its cost in a path.
                  minimum: 1
                  maximum: 16777215
                  format: int64
                  default: 10
                resourceClass:
                  type: integer
                  description: The 32 bits that tunnels' affinities test.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                  default: 0
              description: The link.
              required:
                - endpoints
                - totalBandwidth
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
                up:
                  type: boolean
                  description: Whether it is up at both ends.
                endpoints:
                  type: array
                  items:
                    type: object
                    properties:
                      nodeName:
                        type: string
                        description: The node.
                        maxLength: 253
                      up:
                        type: boolean
                        description: Whether the interface is up, has a carrier and takes labelled packets.
                      mtu:
                        type: integer
                        description: The interface's MTU.
                        minimum: 0
                        format: int64
                      firstLabel:
                        type: integer
                        description: The start of the node's label range.
                        minimum: 0
                        maximum: 1048575
                        format: int64
                      lastLabel:
                        type: integer
                        description: Its end.
                        minimum: 0
                        maximum: 1048575
                        format: int64
                    description: What the node at one end sees.
                    required:
                      - nodeName
                      - up
                  description: Each end, as its node last saw it.
                  maxItems: 2
                directions:
                  type: array
                  items:
                    type: object
                    properties:
                      from:
                        type: string
                        description: The node that sends.
                        maxLength: 253
                      to:
                        type: string
                        description: The node that receives.
                        maxLength: 253
                      availableBandwidth:
                        type: array
                        items:
                          type: integer
                          description: In kbit/s.
                          minimum: 0
                          format: int64
                        description: What a tunnel of each setup priority, 0 to 7, could reserve.
                        maxItems: 8
                    description: One direction.
                    required:
                      - from
                      - to
                      - availableBandwidth
                  description: What is free each way.
                  maxItems: 2
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
