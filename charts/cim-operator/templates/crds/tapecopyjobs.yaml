{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tapecopyjobs.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_TapeCopyService
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: TapeCopyJob
    listKind: TapeCopyJobList
    plural: tapecopyjobs
    singular: tapecopyjob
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
          jsonPath: .spec.sourceTape
          type: string
        - name: Target
          jsonPath: .spec.targetTape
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
          description: A job that copies one tape, or parts of it, to another, on any two nodes. Records and filemarks are kept
            exactly.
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
                sourceTape:
                  type: string
                  description: The Tape to read. It is never written.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                targetTape:
                  type: string
                  description: The Tape to write. Steps that only read the source need none.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                copyType:
                  type: string
                  description: All of the source, or as `steps` say.
                  enum:
                    - SimpleSnapshot
                    - SelectiveTapeCopy
                  default: SimpleSnapshot
                badRecords:
                  type: string
                  description: What to do with a record that an image flags as bad. `Copy` keeps the flag if the target is a SIMH image.
                  enum:
                    - Fail
                    - Copy
                  default: Fail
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
                steps:
                  type: array
                  items:
                    type: object
                    properties:
                      position:
                        type: object
                        properties:
                          tape:
                            type: string
                            description: Which tape.
                            enum:
                              - Source
                              - Target
                            default: Source
                          start:
                            type: integer
                            description: How far; backwards if negative. 0 rewinds.
                            minimum: -4294967295
                            maximum: 4294967295
                            format: int64
                          startType:
                            type: string
                            description: To the start of a file so many away, or by records within the current file.
                            enum:
                              - Filemark
                              - Block
                            default: Filemark
                        description: Move a tape from where it is.
                        required:
                          - start
                      copy:
                        type: object
                        properties:
                          size:
                            type: integer
                            description: How many.
                            minimum: 1
                            maximum: 4294967295
                            format: int64
                            default: 1
                          sizeType:
                            type: string
                            description: Files, each up to and with its filemark, or records of the current file.
                            enum:
                              - Filemark
                              - Block
                            default: Filemark
                        description: Copy from the source to the target, each from where it is.
                      readMetaData:
                        type: object
                        properties:
                          tape:
                            type: string
                            description: Which tape.
                            enum:
                              - Source
                              - Target
                            default: Source
                          size:
                            type: integer
                            description: How many.
                            minimum: 1
                            maximum: 4294967295
                            format: int64
                            default: 1
                          sizeType:
                            type: string
                            description: Files, each up to and with its filemark, or records of the current file.
                            enum:
                              - Filemark
                              - Block
                            default: Filemark
                          configMap:
                            type: object
                            properties:
                              name:
                                type: string
                                description: The ConfigMap, in this namespace.
                                maxLength: 253
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                    message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                              key:
                                type: string
                                description: Its key.
                                maxLength: 253
                                default: metadata
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[-._a-zA-Z0-9]+$')
                                    message: must be letters, digits, "-", "_" and "."
                            description: Where it goes.
                            required:
                              - name
                        description: Read into a new ConfigMap, which is deleted with the job.
                        required:
                          - configMap
                      writeMetaData:
                        type: object
                        properties:
                          text:
                            type: string
                            description: Its content.
                            maxLength: 1000000
                          configMap:
                            type: object
                            properties:
                              name:
                                type: string
                                description: The ConfigMap, in this namespace.
                                maxLength: 253
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                                    message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                              key:
                                type: string
                                description: Its key.
                                maxLength: 253
                                default: metadata
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[-._a-zA-Z0-9]+$')
                                    message: must be letters, digits, "-", "_" and "."
                            description: "In place of `text`: where its content is."
                            required:
                              - name
                        description: Write a file of its own to the target.
                        x-kubernetes-validations:
                          - rule: has(self.text) != has(self.configMap)
                            message: give either text or configMap
                    description: One step.
                    x-kubernetes-validations:
                      - rule: "[has(self.position), has(self.copy), has(self.writeMetaData), has(self.readMetaData)].exists_one(given, given)"
                        message: give exactly one of position, copy, writeMetaData and readMetaData
                  description: "For `SelectiveTapeCopy`: one transaction, from the start of both tapes, or from the end of a target that
                    is appended to."
                  maxItems: 64
                  minItems: 1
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
              description: What to copy.
              x-kubernetes-validations:
                - rule: has(self.steps) == (self.copyType == 'SelectiveTapeCopy')
                  message: give steps exactly when copyType is SelectiveTapeCopy
                  fieldPath: .copyType
                - rule: has(self.targetTape) || has(self.steps) && self.steps.all(s, has(s.position) && s.position.tape == 'Source' ||
                    has(s.readMetaData) && s.readMetaData.tape == 'Source')
                  message: is required
                  fieldPath: .targetTape
                - rule: has(self.targetTape) || self.writeMode == 'BlankOnly' && self.verify
                  message: "writeMode and verify have no effect without a targetTape: remove them"
                - rule: "!(oldSelf.requestedState in ['Terminate', 'Kill']) || self.requestedState in [oldSelf.requestedState, 'Kill']"
                  message: "a job that was told to end cannot be started again: create a new one"
                  fieldPath: .requestedState
                - rule: "has(self.sourceTape) ? has(oldSelf.sourceTape) && self.sourceTape == oldSelf.sourceTape :
                    !has(oldSelf.sourceTape)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .sourceTape
                - rule: "has(self.targetTape) ? has(oldSelf.targetTape) && self.targetTape == oldSelf.targetTape :
                    !has(oldSelf.targetTape)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .targetTape
                - rule: "has(self.copyType) ? has(oldSelf.copyType) && self.copyType == oldSelf.copyType : !has(oldSelf.copyType)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .copyType
                - rule: "has(self.badRecords) ? has(oldSelf.badRecords) && self.badRecords == oldSelf.badRecords :
                    !has(oldSelf.badRecords)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .badRecords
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
                - rule: "has(self.steps) ? has(oldSelf.steps) && self.steps == oldSelf.steps : !has(oldSelf.steps)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .steps
                - rule: "has(self.deadline) ? has(oldSelf.deadline) && self.deadline == oldSelf.deadline : !has(oldSelf.deadline)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .deadline
                - rule: "has(self.bandwidthLimit) ? has(oldSelf.bandwidthLimit) && self.bandwidthLimit == oldSelf.bandwidthLimit :
                    !has(oldSelf.bandwidthLimit)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .bandwidthLimit
              required:
                - sourceTape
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
                badRecords:
                  type: integer
                  description: The records that were copied although they are flagged bad.
                  minimum: 0
                  format: int64
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
