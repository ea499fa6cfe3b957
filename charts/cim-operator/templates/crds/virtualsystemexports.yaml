{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: virtualsystemexports.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_ConcreteJob
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: VirtualSystemExport
    listKind: VirtualSystemExportList
    plural: virtualsystemexports
    singular: virtualsystemexport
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
        - name: Machine
          jsonPath: .spec.virtualSystem
          type: string
        - name: State
          jsonPath: .status.jobState
          type: string
        - name: Percent
          jsonPath: .status.percentComplete
          type: integer
        - name: Left
          jsonPath: .status.timeLeft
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
          description: A job that exports a libvirt domain, stopped or running, into a pool on the same node. Deleting it keeps
            the export.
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
                host:
                  type: string
                  description: The VirtualSystemHost that grants the domain.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                pool:
                  type: string
                  description: A StoragePool on the host's node.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                virtualSystem:
                  type: string
                  description: The libvirt domain.
                  maxLength: 200
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[^/*\x00-\x1f]+$')
                      message: must be a libvirt name, without "/", "*" or control characters
                exportDirectory:
                  type: string
                  description: The directory to make, relative to the pool. It must not exist, or be empty.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                copyVmState:
                  type: boolean
                  description: Export the disks and the UEFI variables too. `false` exports the definition alone.
                  default: true
                includeMemory:
                  type: boolean
                  description: Export the memory of a running machine too. It is paused while that is written.
                  default: false
                excludeDisks:
                  type: array
                  items:
                    type: string
                    description: A target, such as `vdb`.
                    maxLength: 16
                  description: Disks to leave out.
                  maxItems: 64
                format:
                  type: string
                  description: "`Directory` holds the domain XML and a qcow2 for each disk. `OVA` holds one OVA file in their place."
                  enum:
                    - Directory
                    - OVA
                  default: Directory
                compression:
                  type: string
                  description: How the qcow2 files are compressed.
                  enum:
                    - None
                    - Zstd
                  default: None
                trackChanges:
                  type: boolean
                  description: Leave a libvirt checkpoint in a running machine, so that an export based on this one reads only what has
                    changed.
                  default: false
                baseDirectory:
                  type: string
                  description: An earlier export of this machine in the same pool. Only what differs from it is stored.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                baseExport:
                  type: string
                  description: "In place of `baseDirectory`: a VirtualSystemExport in this namespace, which is waited for."
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                requestedState:
                  type: string
                  description: "`Suspend` pauses the work and `Start` resumes it. `Terminate` ends it in an orderly way and `Kill` at
                    once; both clean up, and neither can be taken back. This is the only field that can be changed."
                  enum:
                    - Start
                    - Suspend
                    - Terminate
                    - Kill
                  default: Start
                deadline:
                  type: string
                  description: How long the job may take from its start, suspensions included.
                  maxLength: 20
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$')
                      message: must be a duration, such as 90s, 45m or 1h30m
                    - rule: self.matches(r'[1-9]')
                      message: must be longer than nothing
                bandwidthLimit:
                  description: The most bytes to copy in a second, such as `50Mi`.
                  x-kubernetes-int-or-string: true
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: string(self).matches(r'^[0-9]+([.][0-9]+)?([KMGTPE]i|[kMGTPE])?$') && string(self).matches('[1-9]')
                      message: must be a quantity above 0, such as 500Ki, 50Mi or 1G
              description: What to export, and where to.
              x-kubernetes-validations:
                - rule: "!(has(self.excludeDisks) && size(self.excludeDisks) > 0) || self.copyVmState"
                  message: "has no effect with copyVmState: false"
                  fieldPath: .excludeDisks
                - rule: "!(self.includeMemory) || self.copyVmState"
                  message: "has no effect with copyVmState: false"
                  fieldPath: .includeMemory
                - rule: "!(self.includeMemory) || self.format != 'OVA'"
                  message: "an OVA has no place for this: use format: Directory"
                  fieldPath: .includeMemory
                - rule: "!(self.compression != 'None') || self.copyVmState"
                  message: "has no effect with copyVmState: false"
                  fieldPath: .compression
                - rule: "!(self.compression != 'None') || self.format != 'OVA'"
                  message: "an OVA has no place for this: use format: Directory"
                  fieldPath: .compression
                - rule: "!(self.trackChanges) || self.copyVmState"
                  message: "has no effect with copyVmState: false"
                  fieldPath: .trackChanges
                - rule: "!(self.trackChanges) || self.format != 'OVA'"
                  message: "an OVA has no place for this: use format: Directory"
                  fieldPath: .trackChanges
                - rule: "!(has(self.baseDirectory)) || self.copyVmState"
                  message: "has no effect with copyVmState: false"
                  fieldPath: .baseDirectory
                - rule: "!(has(self.baseDirectory)) || self.format != 'OVA'"
                  message: "an OVA has no place for this: use format: Directory"
                  fieldPath: .baseDirectory
                - rule: "!(has(self.baseExport)) || self.copyVmState"
                  message: "has no effect with copyVmState: false"
                  fieldPath: .baseExport
                - rule: "!(has(self.baseExport)) || self.format != 'OVA'"
                  message: "an OVA has no place for this: use format: Directory"
                  fieldPath: .baseExport
                - rule: "!has(self.baseExport) || !has(self.baseDirectory)"
                  message: give this or baseDirectory, not both
                  fieldPath: .baseExport
                - rule: "!self.includeMemory || !has(self.excludeDisks) || size(self.excludeDisks) == 0"
                  message: "memory cannot be restored without every disk: remove excludeDisks"
                  fieldPath: .includeMemory
                - rule: "!(oldSelf.requestedState in ['Terminate', 'Kill']) || self.requestedState in [oldSelf.requestedState, 'Kill']"
                  message: "a job that was told to end cannot be started again: create a new one"
                  fieldPath: .requestedState
                - rule: "has(self.host) ? has(oldSelf.host) && self.host == oldSelf.host : !has(oldSelf.host)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .host
                - rule: "has(self.pool) ? has(oldSelf.pool) && self.pool == oldSelf.pool : !has(oldSelf.pool)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .pool
                - rule: "has(self.virtualSystem) ? has(oldSelf.virtualSystem) && self.virtualSystem == oldSelf.virtualSystem :
                    !has(oldSelf.virtualSystem)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .virtualSystem
                - rule: "has(self.exportDirectory) ? has(oldSelf.exportDirectory) && self.exportDirectory == oldSelf.exportDirectory :
                    !has(oldSelf.exportDirectory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .exportDirectory
                - rule: "has(self.copyVmState) ? has(oldSelf.copyVmState) && self.copyVmState == oldSelf.copyVmState :
                    !has(oldSelf.copyVmState)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .copyVmState
                - rule: "has(self.includeMemory) ? has(oldSelf.includeMemory) && self.includeMemory == oldSelf.includeMemory :
                    !has(oldSelf.includeMemory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .includeMemory
                - rule: "has(self.excludeDisks) ? has(oldSelf.excludeDisks) && self.excludeDisks == oldSelf.excludeDisks :
                    !has(oldSelf.excludeDisks)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .excludeDisks
                - rule: "has(self.format) ? has(oldSelf.format) && self.format == oldSelf.format : !has(oldSelf.format)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .format
                - rule: "has(self.compression) ? has(oldSelf.compression) && self.compression == oldSelf.compression :
                    !has(oldSelf.compression)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .compression
                - rule: "has(self.trackChanges) ? has(oldSelf.trackChanges) && self.trackChanges == oldSelf.trackChanges :
                    !has(oldSelf.trackChanges)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .trackChanges
                - rule: "has(self.baseDirectory) ? has(oldSelf.baseDirectory) && self.baseDirectory == oldSelf.baseDirectory :
                    !has(oldSelf.baseDirectory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .baseDirectory
                - rule: "has(self.baseExport) ? has(oldSelf.baseExport) && self.baseExport == oldSelf.baseExport :
                    !has(oldSelf.baseExport)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .baseExport
                - rule: "has(self.deadline) ? has(oldSelf.deadline) && self.deadline == oldSelf.deadline : !has(oldSelf.deadline)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .deadline
                - rule: "has(self.bandwidthLimit) ? has(oldSelf.bandwidthLimit) && self.bandwidthLimit == oldSelf.bandwidthLimit :
                    !has(oldSelf.bandwidthLimit)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .bandwidthLimit
              required:
                - host
                - pool
                - virtualSystem
                - exportDirectory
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
                startTime:
                  type: string
                  description: When it left the queue.
                  maxLength: 64
                  format: date-time
                elapsedTime:
                  type: string
                  description: How long it has run.
                  maxLength: 32
                bytesDone:
                  type: integer
                  description: The bytes copied so far.
                  minimum: 0
                  format: int64
                bytesTotal:
                  type: integer
                  description: The bytes to copy. Holes do not count.
                  minimum: 0
                  format: int64
                bytesPerSecond:
                  type: integer
                  description: The rate over the last seconds; for a finished job, over all of it.
                  minimum: 0
                  format: int64
                timeLeft:
                  type: string
                  description: How long the copying will take at that rate.
                  maxLength: 32
                errorCode:
                  type: integer
                  description: "CIM's return code: 0 success, 1 not supported, 3 timeout, 4 failed, 5 invalid parameter, 6 in use."
                  minimum: 0
                  maximum: 65535
                  format: int64
                errorDescription:
                  type: string
                  description: Why it ended in `Exception`, and the fix.
                  maxLength: 4096
                consistency:
                  type: string
                  description: "What the disks show: a stopped machine, one with its file systems frozen, one with its memory, or one as
                    after a power cut."
                  enum:
                    - Offline
                    - FileSystem
                    - Memory
                    - Crash
                incrementalMethod:
                  type: string
                  description: "How the changes were found: from a checkpoint, or by reading both sides."
                  enum:
                    - Tracked
                    - Compared
                checkpoint:
                  type: string
                  description: The checkpoint that `trackChanges` left. There is none if the machine was stopped or has a disk that is not
                    qcow2.
                  maxLength: 64
                disks:
                  type: array
                  items:
                    type: string
                    description: A target.
                    maxLength: 16
                  description: The disks in the export.
                  maxItems: 256
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
