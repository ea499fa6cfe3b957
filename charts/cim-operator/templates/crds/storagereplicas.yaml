{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: storagereplicas.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_StorageSynchronized
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: StorageReplica
    listKind: StorageReplicaList
    plural: storagereplicas
    singular: storagereplica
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
        - name: Source
          jsonPath: .spec.sourceVolume
          type: string
        - name: Type
          jsonPath: .status.synchronizationType
          type: string
        - name: State
          jsonPath: .status.syncState
          type: string
        - name: Percent
          jsonPath: .status.percentComplete
          type: integer
        - name: Consistent
          jsonPath: .status.consistent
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
          description: A mirror, a snapshot or a clone of a StorageVolume, in a pool on any node.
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
                sourceVolume:
                  type: string
                  description: The StorageVolume to copy, in this namespace.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    - rule: self == oldSelf
                      message: "cannot be changed: create a new resource instead"
                target:
                  type: object
                  properties:
                    pool:
                      type: string
                      description: A StoragePool.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    path:
                      type: string
                      description: A raw image in it, which is absent or all zeros.
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: "!self.startsWith('/')"
                          message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                        - rule: self.matches(r'^[^\x00]*$')
                          message: must not hold a NUL character
                      minLength: 1
                  description: Where the copy goes.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: create a new resource instead"
                  required:
                    - pool
                    - path
                synchronizationType:
                  type: string
                  description: "`Sync` and `Async` are mirrors. `UnSyncAssocFull` is a whole snapshot, `UnSyncAssocDelta` one that stores
                    only what the source overwrites, and `UnSyncUnAssoc` a clone that stands alone once it is made."
                  enum:
                    - Sync
                    - Async
                    - UnSyncAssocFull
                    - UnSyncAssocDelta
                    - UnSyncUnAssoc
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: "cannot be changed: switch a mirror with the operation ResetToSync or ResetToAsync"
                initialSynchronization:
                  type: string
                  description: "`DoNotStart` leaves a new replica `Initialized` until an operation starts it."
                  enum:
                    - Start
                    - DoNotStart
                  default: Start
                replicationPriority:
                  type: string
                  description: "The rate of background copies: `Low` is 8 MiB/s, `Same` 64 MiB/s, and `High` has no limit."
                  enum:
                    - Low
                    - Same
                    - High
                  default: High
                timeout:
                  type: string
                  description: How long a request to the target may go unanswered, and so the longest stall of the volume's writer.
                  maxLength: 20
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$')
                      message: must be a duration, such as 90s, 45m or 1h30m
                    - rule: self.matches(r'[1-9]')
                      message: must be longer than nothing
                  default: 10s
                copyInterval:
                  type: string
                  description: The pause between the copies of a mirror while it is Async; 2s when left out.
                  maxLength: 20
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$')
                      message: must be a duration, such as 90s, 45m or 1h30m
                    - rule: self.matches(r'[1-9]')
                      message: must be longer than nothing
                spaceLimit:
                  description: The most that a delta snapshot may store. Past it the snapshot is given up.
                  x-kubernetes-int-or-string: true
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: string(self).matches(r'^[0-9]+([.][0-9]+)?([KMGTPE]i|[kMGTPE])?$') && string(self).matches('[1-9]')
                      message: must be a quantity above 0, such as 500Ki, 50Mi or 1G
                spaceLimitWarningThreshold:
                  type: integer
                  description: The percentage of `spaceLimit` at which it warns; 80 when left out, and never for 0.
                  minimum: 0
                  maximum: 100
                  format: int64
                deletionPolicy:
                  type: string
                  description: Whether the image is kept when the resource is deleted.
                  enum:
                    - Retain
                    - Delete
                  default: Retain
                operation:
                  type: object
                  properties:
                    id:
                      type: string
                      description: Any name that this replica has not had an operation by.
                      maxLength: 63
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9][-A-Za-z0-9_.:]*$')
                          message: must be letters, digits, "-", "_", "." and ":"
                    type:
                      type: string
                      description: What to do.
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
                    overwrite:
                      type: string
                      description: "What it may destroy: for Restore the source volume's name, and for a Resync onto other data the target's
                        path."
                      maxLength: 1024
                  description: Something to do once. One that the replica is created with is never run.
                  x-kubernetes-validations:
                    - rule: self.id != oldSelf.id || self == oldSelf
                      message: another operation needs another id
                  required:
                    - id
                    - type
              description: The pair.
              x-kubernetes-validations:
                - rule: '!has(self.copyInterval) || self.synchronizationType in ["Sync","Async"]'
                  message: "is only for Sync and Async replicas: remove it"
                  fieldPath: .copyInterval
                - rule: '!has(self.spaceLimit) || self.synchronizationType in ["UnSyncAssocDelta"]'
                  message: "is only for UnSyncAssocDelta replicas: remove it"
                  fieldPath: .spaceLimit
                - rule: "!has(self.spaceLimitWarningThreshold) || has(self.spaceLimit)"
                  message: "has no effect without spaceLimit: set that, or remove this"
                  fieldPath: .spaceLimitWarningThreshold
                - rule: "!has(self.operation) || self.operation.type != 'Restore' || (has(self.operation.overwrite) ?
                    self.operation.overwrite == self.sourceVolume : false)"
                  message: "Restore destroys what the source volume holds: set overwrite to that volume's name"
                  fieldPath: .operation
                - rule: "!has(self.operation) || self.operation.type != 'Resync' || (has(self.operation.overwrite) ?
                    self.operation.overwrite == self.target.path : true)"
                  message: the overwrite of a Resync must be the target's path
                  fieldPath: .operation
                - rule: "!has(self.operation) || !has(self.operation.overwrite) || self.operation.type in ['Restore', 'Resync']"
                  message: "only Restore and Resync take overwrite: remove it"
                  fieldPath: .operation
              required:
                - sourceVolume
                - target
                - synchronizationType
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
                syncState:
                  type: string
                  description: The state of the pair, as both ends see it.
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
                synchronizationType:
                  type: string
                  description: The type in force, which a reset changes.
                  enum:
                    - Sync
                    - Async
                    - UnSyncAssocFull
                    - UnSyncAssocDelta
                    - UnSyncUnAssoc
                consistent:
                  type: boolean
                  description: Whether the replica is a whole image of the source at one moment.
                whenSynced:
                  type: string
                  description: That moment. It stands still while a mirror stays level, and is put forward when that ends.
                  maxLength: 64
                  format: date-time
                syncMaintained:
                  type: boolean
                  description: Whether the target is following the source.
                bytesBehind:
                  type: integer
                  description: How much a resync would copy. Absent when that is not known, and it would copy all.
                  minimum: 0
                  format: int64
                spaceConsumed:
                  type: integer
                  description: How many bytes a delta snapshot stores.
                  minimum: 0
                  format: int64
                diverged:
                  type: boolean
                  description: "For a detached mirror: whether the source has, or may have, writes that the target lacks."
                nodeName:
                  type: string
                  description: The node that `localUri` is on.
                  maxLength: 253
                localUri:
                  type: string
                  description: An `nbd+unix` URI to read the replica at, while it stands still.
                  maxLength: 1024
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
                    state:
                      type: string
                      description: "`Refused` and `Skipped` changed nothing."
                      enum:
                        - Running
                        - Completed
                        - Refused
                        - Failed
                        - Skipped
                    reason:
                      type: string
                      description: The cause, as one word, unless it ran.
                      maxLength: 128
                    message:
                      type: string
                      description: The cause and its fix.
                      maxLength: 4096
                  description: What became of the last operation.
                  required:
                    - id
                    - type
                    - state
                pastOperations:
                  type: array
                  items:
                    type: string
                    description: An id.
                    maxLength: 63
                  description: The ids of the latest operations, none of which runs again.
                  maxItems: 100
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
