{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tapes.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_PhysicalTape
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: Tape
    listKind: TapeList
    plural: tapes
    singular: tape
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
        - name: Activity
          jsonPath: .status.activity
          type: string
        - name: Files
          jsonPath: .status.catalogue.files
          type: integer
        - name: Bytes
          jsonPath: .status.catalogue.bytes
          type: integer
        - name: Holder
          jsonPath: .status.holder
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
          description: A cartridge in a drive or a library, or an image of one in a pool. Deleting it keeps what is on it.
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
                image:
                  type: object
                  properties:
                    pool:
                      type: string
                      description: The StoragePool that holds it.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                    path:
                      type: string
                      description: The file, relative to the pool.
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: "!self.startsWith('/')"
                          message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                        - rule: self.matches(r'^[^\x00]*$')
                          message: must not hold a NUL character
                    format:
                      type: string
                      description: The format of an image that is written from its start. When left out it stays as it is, and a new one is
                        `AWS` if its name ends in `.aws` and otherwise `SIMH`.
                      enum:
                        - SIMH
                        - AWS
                  description: A SIMH or AWSTAPE image. One that does not exist is a blank tape.
                  required:
                    - pool
                    - path
                drive:
                  type: string
                  description: "In place of `image`: the TapeDrive that it is in, or that its library loads it into."
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                barcode:
                  type: string
                  description: The label of a cartridge in the library.
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[-A-Za-z0-9_.]+$')
                      message: must be letters, digits, "-", "_" and "."
                writeProtected:
                  type: boolean
                  description: No job may write to it.
                  default: false
              description: Where it is.
              x-kubernetes-validations:
                - rule: has(self.image) != has(self.drive)
                  message: give either image or drive
                - rule: "!has(self.barcode) || has(self.drive)"
                  message: "has no effect without drive: set that, or remove this"
                  fieldPath: .barcode
                - rule: "has(self.image) ? has(oldSelf.image) && self.image == oldSelf.image : !has(oldSelf.image)"
                  message: "cannot be changed: create a new Tape instead"
                  fieldPath: .image
                - rule: "has(self.drive) ? has(oldSelf.drive) && self.drive == oldSelf.drive : !has(oldSelf.drive)"
                  message: "cannot be changed: create a new Tape instead"
                  fieldPath: .drive
                - rule: "has(self.barcode) ? has(oldSelf.barcode) && self.barcode == oldSelf.barcode : !has(oldSelf.barcode)"
                  message: "cannot be changed: create a new Tape instead"
                  fieldPath: .barcode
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
                activity:
                  type: string
                  description: What is being done with it.
                  enum:
                    - Idle
                    - Acquired
                    - Writing
                    - Reading
                    - Positioning
                    - SnapshotCopy
                    - SelectiveCopy
                holder:
                  type: string
                  description: The job that has acquired it.
                  maxLength: 400
                format:
                  type: string
                  description: The image's format, by its content.
                  enum:
                    - SIMH
                    - AWS
                catalogue:
                  type: object
                  properties:
                    files:
                      type: integer
                      description: Its files, empty ones too, and a last one that has no filemark.
                      minimum: 0
                      format: int64
                    filemarks:
                      type: integer
                      description: Its filemarks.
                      minimum: 0
                      format: int64
                    records:
                      type: integer
                      description: Its records.
                      minimum: 0
                      format: int64
                    bytes:
                      type: integer
                      description: The bytes in them.
                      minimum: 0
                      format: int64
                    badRecords:
                      type: integer
                      description: The records that are flagged bad.
                      minimum: 0
                      format: int64
                    firstFiles:
                      type: array
                      items:
                        type: object
                        properties:
                          records:
                            type: integer
                            description: Its records.
                            minimum: 0
                            format: int64
                          bytes:
                            type: integer
                            description: The bytes in them.
                            minimum: 0
                            format: int64
                        description: A file.
                        required:
                          - records
                          - bytes
                      description: The first 100 files.
                      maxItems: 100
                  description: What is on the tape. For a cartridge it is known once a job has read or written all of it.
                  required:
                    - files
                    - filemarks
                    - records
                    - bytes
                    - badRecords
                    - firstFiles
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
