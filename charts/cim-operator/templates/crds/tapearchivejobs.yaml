{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tapearchivejobs.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_ConcreteJob
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: TapeArchiveJob
    listKind: TapeArchiveJobList
    plural: tapearchivejobs
    singular: tapearchivejob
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
        - name: Operation
          jsonPath: .spec.operation
          type: string
        - name: Tape
          jsonPath: .spec.tape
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
          description: A job that archives files from a pool to a tape on the pool's node, or restores them.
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
                tape:
                  type: string
                  description: The Tape.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                pool:
                  type: string
                  description: A StoragePool on the tape's node.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                operation:
                  type: string
                  description: Write files to the tape as a pax archive, or read one back.
                  enum:
                    - Archive
                    - Restore
                  default: Archive
                directory:
                  type: string
                  description: "Relative to the pool: the directory to archive from, or the new one to restore into."
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                files:
                  type: array
                  items:
                    type: string
                    description: A glob.
                    maxLength: 1024
                    minLength: 1
                  description: Globs, relative to `directory`; those that start with `!` leave out. A directory brings all that is in it.
                    Everything when left out.
                  maxItems: 128
                  minItems: 1
                blockingFactor:
                  type: integer
                  description: "To archive: the size of a record, in 512 bytes. 20 when left out, which is tar's own; 512 is much faster
                    on a drive."
                  minimum: 1
                  maximum: 4096
                  format: int64
                fileNumber:
                  type: integer
                  description: "To restore: which file of the tape, from 0. The first when left out."
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                writeMode:
                  type: string
                  description: "What to do with a tape that holds data: refuse it, write after its last file, or write over it."
                  enum:
                    - BlankOnly
                    - Append
                    - Overwrite
                  default: BlankOnly
                verify:
                  type: boolean
                  description: Read back what was written, and compare its digest.
                  default: true
                idleTimeout:
                  type: string
                  description: How long the job may keep its tapes without using them, as when it is suspended.
                  maxLength: 20
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]{1,5}h)?([0-9]{1,5}m)?([0-9]{1,7}s)?$')
                      message: must be a duration, such as 90s, 45m or 1h30m
                    - rule: self.matches(r'[1-9]')
                      message: must be longer than nothing
                  default: 1h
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
              description: What to archive or restore.
              x-kubernetes-validations:
                - rule: self.operation == 'Restore' || !has(self.fileNumber)
                  message: "has no effect on an Archive: use writeMode"
                  fieldPath: .fileNumber
                - rule: self.operation == 'Archive' || !has(self.blockingFactor) && self.writeMode == 'BlankOnly' && self.verify
                  message: "blockingFactor, writeMode and verify have no effect on a Restore: remove them"
                  fieldPath: .operation
                - rule: "!(oldSelf.requestedState in ['Terminate', 'Kill']) || self.requestedState in [oldSelf.requestedState, 'Kill']"
                  message: "a job that was told to end cannot be started again: create a new one"
                  fieldPath: .requestedState
                - rule: "has(self.tape) ? has(oldSelf.tape) && self.tape == oldSelf.tape : !has(oldSelf.tape)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .tape
                - rule: "has(self.pool) ? has(oldSelf.pool) && self.pool == oldSelf.pool : !has(oldSelf.pool)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .pool
                - rule: "has(self.operation) ? has(oldSelf.operation) && self.operation == oldSelf.operation : !has(oldSelf.operation)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .operation
                - rule: "has(self.directory) ? has(oldSelf.directory) && self.directory == oldSelf.directory : !has(oldSelf.directory)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .directory
                - rule: "has(self.files) ? has(oldSelf.files) && self.files == oldSelf.files : !has(oldSelf.files)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .files
                - rule: "has(self.blockingFactor) ? has(oldSelf.blockingFactor) && self.blockingFactor == oldSelf.blockingFactor :
                    !has(oldSelf.blockingFactor)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .blockingFactor
                - rule: "has(self.fileNumber) ? has(oldSelf.fileNumber) && self.fileNumber == oldSelf.fileNumber :
                    !has(oldSelf.fileNumber)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .fileNumber
                - rule: "has(self.writeMode) ? has(oldSelf.writeMode) && self.writeMode == oldSelf.writeMode : !has(oldSelf.writeMode)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .writeMode
                - rule: "has(self.verify) ? has(oldSelf.verify) && self.verify == oldSelf.verify : !has(oldSelf.verify)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .verify
                - rule: "has(self.idleTimeout) ? has(oldSelf.idleTimeout) && self.idleTimeout == oldSelf.idleTimeout :
                    !has(oldSelf.idleTimeout)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .idleTimeout
                - rule: "has(self.deadline) ? has(oldSelf.deadline) && self.deadline == oldSelf.deadline : !has(oldSelf.deadline)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .deadline
                - rule: "has(self.bandwidthLimit) ? has(oldSelf.bandwidthLimit) && self.bandwidthLimit == oldSelf.bandwidthLimit :
                    !has(oldSelf.bandwidthLimit)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .bandwidthLimit
              required:
                - tape
                - pool
                - directory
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
                firstFile:
                  type: integer
                  description: The number, from 0, of the file at which writing began.
                  minimum: 0
                  format: int64
                filemarks:
                  type: integer
                  description: The filemarks written.
                  minimum: 0
                  format: int64
                records:
                  type: integer
                  description: The records written.
                  minimum: 0
                  format: int64
                digest:
                  type: string
                  description: "With `verify`: the SHA-256 of what was written and read back, in SIMH form. For a whole SIMH image it is
                    that of the file."
                  maxLength: 71
                verified:
                  type: boolean
                  description: Whether it was read back.
                entries:
                  type: integer
                  description: The files, directories and links archived or restored.
                  minimum: 0
                  format: int64
                skipped:
                  type: integer
                  description: The devices, pipes and sockets that were passed over.
                  minimum: 0
                  format: int64
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
