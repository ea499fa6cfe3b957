{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: managednodes.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_ComputerSystem
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: ManagedNode
    listKind: ManagedNodeList
    plural: managednodes
    singular: managednode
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
          jsonPath: .status.address
          type: string
        - name: Communication
          jsonPath: .status.communicationStatus
          type: string
        - name: Version
          jsonPath: .status.agentVersion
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
          description: A node that runs an agent. The agent creates it and says what the node can do; the controller says whether
            the agent is heard from, and deletes it with its Node.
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
                operation:
                  type: object
                  properties:
                    id:
                      type: string
                      description: Any name that this node has not had an operation by.
                      maxLength: 63
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9][-A-Za-z0-9_.:]*$')
                          message: must be letters, digits, "-", "_", "." and ":"
                    type:
                      type: string
                      description: What to do.
                      enum:
                        - ResetSelectedStats
                    selectedStatistics:
                      type: array
                      items:
                        type: string
                        description: One statistic, or all of them.
                        enum:
                          - All
                          - ALL
                          - ReceivedPDUs
                          - ReceivedPDUHeaderErrors
                          - ReceivedPDUAddressErrors
                          - ReceivedPDUUnknownProtocolErrors
                          - ReceivedPDUDiscards
                          - ReceivedPDUForwards
                          - PDUDelivers
                          - SentPDUs
                          - SentPDUDiscards
                          - SentPDUNoRouteErrors
                          - ReassemblyRequired
                          - ReassembledPackets
                          - ReassemblyFailed
                          - Fragmentation
                          - FragmentationFails
                          - FragmentedPDUsCreates
                          - AllocationHighWaterMark
                          - AverageItemResidenceTime
                          - DroppedAllocationQuantity
                          - ErrorCount
                          - FirstError
                          - LastError
                      description: The node's statistics to count afresh. Their start time moves to now.
                      maxItems: 32
                      minItems: 1
                  description: Something to do once.
                  x-kubernetes-validations:
                    - rule: self.id != oldSelf.id || self == oldSelf
                      message: another operation needs another id
                  required:
                    - id
                    - type
                    - selectedStatistics
              description: What to do on the node.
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
                address:
                  type: string
                  description: The address that clients reach the node at.
                  maxLength: 64
                transferPort:
                  type: integer
                  description: Where other nodes fetch files from this one, while a job needs that.
                  minimum: 1
                  maximum: 65535
                  format: int64
                agentVersion:
                  type: string
                  description: The agent's version.
                  maxLength: 64
                kinds:
                  type: array
                  items:
                    type: string
                    description: A kind.
                    maxLength: 63
                  description: The kinds that the agent knows.
                  maxItems: 128
                poolRoots:
                  type: array
                  items:
                    type: string
                    description: A directory.
                    maxLength: 1024
                  description: Where pools may lie.
                  maxItems: 64
                engines:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: Its name, as in the chart.
                        maxLength: 63
                      available:
                        type: boolean
                        description: Whether it answers.
                      installed:
                        type: boolean
                        description: False where there is no sign of it on the node.
                      message:
                        type: string
                        description: Why it does not, and the fix.
                        maxLength: 4096
                    description: One engine.
                    required:
                      - name
                      - available
                  description: The engines that the agent can drive.
                  maxItems: 32
                publicKey:
                  type: object
                  properties:
                    kty:
                      type: string
                      description: The key type.
                      maxLength: 8
                    crv:
                      type: string
                      description: The curve.
                      maxLength: 16
                    x:
                      type: string
                      description: The x coordinate.
                      maxLength: 128
                    "y":
                      type: string
                      description: The y coordinate.
                      maxLength: 128
                  description: The key that secrets for this node are sealed to, as a JWK.
                  required:
                    - kty
                    - crv
                    - x
                    - "y"
                replicationCapabilities:
                  type: object
                  properties:
                    peerConnectionProtocol:
                      type: string
                      description: What it speaks to other nodes.
                      maxLength: 64
                    port:
                      type: integer
                      description: Where other nodes and remote clients reach it.
                      minimum: 1
                      maximum: 65535
                      format: int64
                    maximumReplicasPerSource:
                      type: integer
                      description: How many replicas one volume may have, of all types together.
                      minimum: 0
                      maximum: 65535
                      format: int64
                    maximumPeerConnections:
                      type: integer
                      description: How many replicas may have their target on this node.
                      minimum: 0
                      maximum: 65535
                      format: int64
                    maximumLocalReplicationDepth:
                      type: integer
                      description: "1: a target cannot be a source until it is detached."
                      minimum: 0
                      maximum: 65535
                      format: int64
                    maximumRemoteReplicationDepth:
                      type: integer
                      description: "1: the same holds across nodes."
                      minimum: 0
                      maximum: 65535
                      format: int64
                    replicationPriorityDefault:
                      type: string
                      description: The priority of a replica that names none.
                      enum:
                        - Low
                        - Same
                        - High
                    spaceLimitWarningThresholdDefault:
                      type: integer
                      description: The threshold of a delta snapshot that names none.
                      minimum: 0
                      maximum: 100
                      format: int64
                    types:
                      type: array
                      items:
                        type: object
                        properties:
                          supportedSynchronizationType:
                            type: string
                            description: The type.
                            enum:
                              - Sync
                              - Async
                              - UnSyncAssocFull
                              - UnSyncAssocDelta
                              - UnSyncUnAssoc
                          supportedModifyOperations:
                            type: array
                            items:
                              type: string
                              description: An operation.
                              enum:
                                - Detach
                                - Fracture
                                - Resync
                                - Restore
                                - Prepare
                                - Unprepare
                                - Quiesce
                                - Unquiesce
                                - ResetToSync
                                - ResetToAsync
                                - StartCopy
                                - StopCopy
                            description: Its operations.
                            maxItems: 12
                          hostAccessibleState:
                            type: array
                            items:
                              type: string
                              description: A state.
                              enum:
                                - Initialized
                                - PrepareInProgress
                                - Prepared
                                - ResyncInProgress
                                - Synchronized
                                - FractureInProgress
                                - QuiesceInProgress
                                - Quiesced
                                - RestoreInProgress
                                - Idle
                                - Broken
                                - Fractured
                                - Frozen
                                - CopyInProgress
                                - Detached
                            description: The states in which it can be read.
                            maxItems: 16
                          maximumReplicasPerSource:
                            type: integer
                            description: How many of this type one volume may have.
                            minimum: 0
                            maximum: 65535
                            format: int64
                          persistentReplicasSupported:
                            type: boolean
                            description: Whether it outlasts a restart of either engine.
                          spaceLimitSupported:
                            type: boolean
                            description: Whether it takes a `spaceLimit`.
                        description: What the node can do for one type of replica.
                        required:
                          - supportedSynchronizationType
                          - supportedModifyOperations
                          - hostAccessibleState
                          - maximumReplicasPerSource
                          - persistentReplicasSupported
                          - spaceLimitSupported
                      description: One entry for each type.
                      maxItems: 8
                  description: What the block engine can do. Absent where none has run.
                  required:
                    - peerConnectionProtocol
                    - port
                    - maximumReplicasPerSource
                    - maximumPeerConnections
                    - maximumLocalReplicationDepth
                    - maximumRemoteReplicationDepth
                    - replicationPriorityDefault
                    - spaceLimitWarningThresholdDefault
                    - types
                fileSystemCapabilities:
                  type: array
                  items:
                    type: object
                    properties:
                      actualFileSystemType:
                        type: string
                        description: The type.
                        enum:
                          - EXT4
                          - XFS
                          - Btrfs
                      supportedProperties:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: The properties of a goal that it has a say in.
                        maxItems: 16
                      dataExtentsSharing:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: The first is the default.
                        maxItems: 16
                      copyTarget:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: What it can be in a copy.
                        maxItems: 16
                      filenameCaseAttributes:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: How it treats case.
                        maxItems: 16
                      filenameStreamFormats:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: What a name may be written in.
                        maxItems: 16
                      filenameFormats:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: What a name may look like.
                        maxItems: 16
                      supportedAuthorizationProtocols:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: How it guards files.
                        maxItems: 16
                      persistenceTypes:
                        type: array
                        items:
                          type: string
                          description: A value.
                          maxLength: 64
                        description: What it outlasts.
                        maxItems: 16
                      filenameLengthMax:
                        type: integer
                        description: In bytes.
                        minimum: 0
                        format: int64
                      minimumSize:
                        type: integer
                        description: In bytes.
                        minimum: 0
                        format: int64
                    description: One type that the node can make and mount, and what a goal may ask of it.
                    required:
                      - actualFileSystemType
                      - supportedProperties
                      - dataExtentsSharing
                      - copyTarget
                      - filenameCaseAttributes
                      - filenameStreamFormats
                      - filenameFormats
                      - supportedAuthorizationProtocols
                      - persistenceTypes
                      - filenameLengthMax
                      - minimumSize
                  description: What a FileSystem can be on it.
                  maxItems: 16
                multipathCapabilities:
                  type: object
                  properties:
                    supportedLoadBalanceTypes:
                      type: array
                      items:
                        type: string
                        description: A value.
                        maxLength: 64
                      description: The ways to share I/O among paths.
                      maxItems: 16
                    autofailbackSupport:
                      type: string
                      description: Where failback can be set.
                      maxLength: 64
                    canOverridePaths:
                      type: boolean
                      description: Whether I/O can be held to one path.
                    canSetTPGAccess:
                      type: boolean
                      description: Whether a target's port groups can be switched by hand.
                    exposesPathDeviceFiles:
                      type: boolean
                      description: Whether each path has a device file too.
                    onlySupportsSpecifiedProducts:
                      type: boolean
                      description: Whether it is limited to known products.
                    deviceNameFilespace:
                      type: string
                      description: Where maps appear.
                      maxLength: 256
                    maximumWeight:
                      type: integer
                      description: The highest weight of a path.
                      minimum: 0
                      format: int64
                    pollingRateMax:
                      type: integer
                      description: In seconds.
                      minimum: 0
                      format: int64
                    currentPollingRate:
                      type: integer
                      description: In seconds.
                      minimum: 0
                      format: int64
                    defaultLoadBalanceType:
                      type: string
                      description: For a product that has no setting of its own.
                      maxLength: 64
                    autoFailbackEnabled:
                      type: boolean
                      description: The same for failback.
                  description: What the node's multipathd can do.
                  required:
                    - supportedLoadBalanceTypes
                    - autofailbackSupport
                    - canOverridePaths
                    - canSetTPGAccess
                    - exposesPathDeviceFiles
                    - onlySupportsSpecifiedProducts
                    - deviceNameFilespace
                    - maximumWeight
                    - pollingRateMax
                    - currentPollingRate
                    - defaultLoadBalanceType
                    - autoFailbackEnabled
                operation:
                  type: object
                  properties:
                    id:
                      type: string
                      description: Its id.
                      maxLength: 63
                    type:
                      type: string
                      description: What to do.
                      enum:
                        - ResetSelectedStats
                    state:
                      type: string
                      description: It runs until the agent has done it.
                      enum:
                        - Running
                        - Completed
                    message:
                      type: string
                      description: What was done, or what it waits for.
                      maxLength: 4096
                  description: What became of the last operation.
                  required:
                    - id
                    - type
                    - state
                    - message
                pastOperations:
                  type: array
                  items:
                    type: string
                    description: An id.
                    maxLength: 63
                  description: The ids of the latest operations, none of which runs again.
                  maxItems: 32
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
