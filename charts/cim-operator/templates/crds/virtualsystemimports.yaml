{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: virtualsystemimports.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_ConcreteJob
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: VirtualSystemImport
    listKind: VirtualSystemImportList
    plural: virtualsystemimports
    singular: virtualsystemimport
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
          description: A job that makes a libvirt domain from an export or an OVA, on any node. Deleting it keeps the domain and
            its disks.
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
                export:
                  type: string
                  description: A VirtualSystemExport in this namespace, which is waited for.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                pool:
                  type: string
                  description: "In place of `export`: the StoragePool to import from."
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                importDirectory:
                  type: string
                  description: An export, a directory with an OVF, or an OVA file, relative to `pool`.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                host:
                  type: string
                  description: The VirtualSystemHost that grants the name and the networks.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                targetPool:
                  type: string
                  description: A StoragePool on the host's node.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                virtualSystem:
                  type: string
                  description: The name of the new domain.
                  maxLength: 200
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[^/*\x00-\x1f]+$')
                      message: must be a libvirt name, without "/", "*" or control characters
                targetDirectory:
                  type: string
                  description: The directory to make for its disks, relative to the target pool. No FileShare may hold it or lie in it.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                generateNewID:
                  type: boolean
                  description: Give it a new UUID and new MAC addresses, so that it can run beside its parent.
                  default: false
                networkMap:
                  type: array
                  items:
                    type: object
                    properties:
                      from:
                        type: string
                        description: The network's or bridge's name in the export, or `*` for all others.
                        maxLength: 200
                      network:
                        type: string
                        description: The libvirt network to join.
                        maxLength: 200
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[^/*\x00-\x1f]+$')
                            message: must be a libvirt name, without "/", "*" or control characters
                      bridge:
                        type: string
                        description: The host bridge to join.
                        maxLength: 200
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[^/*\x00-\x1f]+$')
                            message: must be a libvirt name, without "/", "*" or control characters
                    description: One network.
                    x-kubernetes-validations:
                      - rule: "!has(self.network) || !has(self.bridge)"
                        message: give a network or a bridge, not both; neither removes the interface
                    required:
                      - from
                  description: Where its interfaces go. One that is not listed stays on the network or bridge of the same name.
                  maxItems: 32
                start:
                  type: boolean
                  description: Start the machine.
                  default: false
                restoreMemory:
                  type: boolean
                  description: Start it from the memory in the export. It must keep its name and its identity.
                  default: false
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
              description: What to import, and where to.
              x-kubernetes-validations:
                - rule: "has(self.export) ? !has(self.pool) && !has(self.importDirectory) : has(self.pool) && has(self.importDirectory)"
                  message: give either export, or both pool and importDirectory
                - rule: "!self.restoreMemory || !self.generateNewID"
                  message: "saved memory cannot be restored under a new identity: remove generateNewID"
                  fieldPath: .restoreMemory
                - rule: "!(oldSelf.requestedState in ['Terminate', 'Kill']) || self.requestedState in [oldSelf.requestedState, 'Kill']"
                  message: "a job that was told to end cannot be started again: create a new one"
                  fieldPath: .requestedState
                - rule: "has(self.export) ? has(oldSelf.export) && self.export == oldSelf.export : !has(oldSelf.export)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .export
                - rule: "has(self.pool) ? has(oldSelf.pool) && self.pool == oldSelf.pool : !has(oldSelf.pool)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .pool
                - rule: "has(self.importDirectory) ? has(oldSelf.importDirectory) && self.importDirectory == oldSelf.importDirectory :
                    !has(oldSelf.importDirectory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .importDirectory
                - rule: "has(self.host) ? has(oldSelf.host) && self.host == oldSelf.host : !has(oldSelf.host)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .host
                - rule: "has(self.targetPool) ? has(oldSelf.targetPool) && self.targetPool == oldSelf.targetPool :
                    !has(oldSelf.targetPool)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .targetPool
                - rule: "has(self.virtualSystem) ? has(oldSelf.virtualSystem) && self.virtualSystem == oldSelf.virtualSystem :
                    !has(oldSelf.virtualSystem)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .virtualSystem
                - rule: "has(self.targetDirectory) ? has(oldSelf.targetDirectory) && self.targetDirectory == oldSelf.targetDirectory :
                    !has(oldSelf.targetDirectory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .targetDirectory
                - rule: "has(self.generateNewID) ? has(oldSelf.generateNewID) && self.generateNewID == oldSelf.generateNewID :
                    !has(oldSelf.generateNewID)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .generateNewID
                - rule: "has(self.networkMap) ? has(oldSelf.networkMap) && self.networkMap == oldSelf.networkMap :
                    !has(oldSelf.networkMap)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .networkMap
                - rule: "has(self.start) ? has(oldSelf.start) && self.start == oldSelf.start : !has(oldSelf.start)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .start
                - rule: "has(self.restoreMemory) ? has(oldSelf.restoreMemory) && self.restoreMemory == oldSelf.restoreMemory :
                    !has(oldSelf.restoreMemory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .restoreMemory
                - rule: "has(self.deadline) ? has(oldSelf.deadline) && self.deadline == oldSelf.deadline : !has(oldSelf.deadline)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .deadline
                - rule: "has(self.bandwidthLimit) ? has(oldSelf.bandwidthLimit) && self.bandwidthLimit == oldSelf.bandwidthLimit :
                    !has(oldSelf.bandwidthLimit)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .bandwidthLimit
              required:
                - host
                - targetPool
                - virtualSystem
                - targetDirectory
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
                uuid:
                  type: string
                  description: The domain's UUID.
                  maxLength: 36
                verified:
                  type: boolean
                  description: Whether checksums covered every file. An OVA may come without.
                dropped:
                  type: array
                  items:
                    type: string
                    description: A part.
                    maxLength: 200
                  description: What was left out of the definition, because it belongs to the old host or was not exported.
                  maxItems: 64
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
