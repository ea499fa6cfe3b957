{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: filesystems.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_LocalFileSystem
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: FileSystem
    listKind: FileSystemList
    plural: filesystems
    singular: filesystem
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
        - name: Type
          jsonPath: .spec.actualFileSystemType
          type: string
        - name: Node
          jsonPath: .status.nodeName
          type: string
        - name: Capacity
          jsonPath: .status.capacity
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
          description: A file system on an image or a device, which FileShares in its namespace can serve. A deletion waits until
            none does.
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
                      minLength: 1
                  description: A file, which takes its whole size from the pool at once.
                  required:
                    - pool
                    - path
                extent:
                  type: string
                  description: "In place of `image`: a StorageExtent. The file system fills it, and grows when it does."
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                actualFileSystemType:
                  type: string
                  description: "`EXT4`, `XFS` and `Btrfs` are supported."
                  enum:
                    - EXT4
                    - XFS
                    - Btrfs
                    - EXT2
                    - EXT3
                    - UFS
                    - HFS
                    - FAT
                    - FAT16
                    - FAT32
                    - NTFS4
                    - NTFS5
                    - AFS
                    - REISERFS
                  default: EXT4
                size:
                  description: The image's size, rounded up to a MiB. It grows while mounted, and never shrinks. When left out, what the
                    goal expects.
                  x-kubernetes-int-or-string: true
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: string(self).matches(r'^[0-9]+([.][0-9]+)?([KMGTPE]i|[kMGTPE])?$') && string(self).matches('[1-9]')
                      message: must be a quantity above 0, such as 500Ki, 50Mi or 1G
                goal:
                  type: object
                  properties:
                    dataExtentsSharing:
                      type: string
                      description: Whether files may share blocks, as after `cp --reflink`.
                      enum:
                        - NoSharing
                        - SharingPossibleOptional
                        - SharingEnforced
                    copyTarget:
                      type: string
                      description: Its part in a copy.
                      enum:
                        - CanBeAPrimaryOnly
                        - CanBeAMirrorOnly
                        - CanBeASynchronizationTarget
                        - CanBeABackupTarget
                        - WriteOnce
                    filenameCaseAttributes:
                      type: string
                      description: How it treats case.
                      enum:
                        - CaseSensitive
                        - CaseForcedToUpperCase
                        - CaseForcedToLowerCase
                        - CaseIndifferentButLost
                        - CaseIndifferentButPreserved
                    filenameStreamFormats:
                      type: array
                      items:
                        type: string
                        description: One of them.
                        enum:
                          - ASCII
                          - WideChar
                          - MBCS
                          - UTF8
                          - UnicodeUCS16
                          - UnicodeUCS32
                          - CIFSClientInterpreted
                          - Bytestream
                      description: What names must be able to be written in.
                      maxItems: 8
                    filenameFormats:
                      type: array
                      items:
                        type: string
                        description: One of them.
                        enum:
                          - DOS83
                          - Unix
                          - VMS
                          - WindowsLongNames
                      description: The forms of name that it must have.
                      maxItems: 4
                    filenameLengthMax:
                      type: integer
                      description: How long a name must be able to be, in bytes.
                      minimum: 1
                      maximum: 65535
                      format: int64
                    supportedAuthorizationProtocols:
                      type: array
                      items:
                        type: string
                        description: One of them.
                        enum:
                          - PosixPermissions
                          - PosixACLs
                          - NFSv4ACLs
                          - NTFS4
                          - NTFS5
                      description: How it must be able to guard files.
                      maxItems: 5
                    persistenceTypes:
                      type: array
                      items:
                        type: string
                        description: One of them.
                        enum:
                          - Persistent
                          - Temporary
                          - External
                      description: What it must be.
                      maxItems: 3
                    objects:
                      type: array
                      items:
                        type: object
                        properties:
                          objectType:
                            type: string
                            description: What they are.
                            enum:
                              - Files
                              - Directories
                              - Links
                              - Inodes
                          numberOfObjectsMin:
                            type: integer
                            description: The fewest that it must hold.
                            minimum: 0
                            maximum: 4294967295
                            format: int64
                          numberOfObjects:
                            type: integer
                            description: How many it is expected to hold.
                            minimum: 0
                            maximum: 4294967295
                            format: int64
                          numberOfObjectsMax:
                            type: integer
                            description: The most that it will ever hold.
                            minimum: 0
                            maximum: 4294967295
                            format: int64
                          objectSizeMin:
                            description: "For files: the least that one may be."
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            minimum: 1
                            pattern: ^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$
                          objectSize:
                            description: "For files: their usual size."
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            minimum: 1
                            pattern: ^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$
                          objectSizeMax:
                            description: "For files: the most that one may be."
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            minimum: 1
                            pattern: ^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$
                        description: Things of one type.
                        x-kubernetes-validations:
                          - rule: self.objectType == 'Files' || !(has(self.objectSizeMin) || has(self.objectSize) || has(self.objectSizeMax))
                            message: "only Files have sizes: remove them"
                        required:
                          - objectType
                      description: What it is to hold, from which its size and its inodes are worked out.
                      maxItems: 16
                  description: What it must be able to do. A goal that cannot be met is refused, and `status.supportedGoal` has the best
                    match.
                adopt:
                  type: boolean
                  description: Mount a file system that was not made for this namespace, or whose image has been written since. For an
                    image, the pool must allow that.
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
                      description: Any name that this FileSystem has not had an operation by.
                      maxLength: 63
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9][-A-Za-z0-9_.:]*$')
                          message: must be letters, digits, "-", "_", "." and ":"
                    type:
                      type: string
                      description: "`Format` destroys all that is on the image or device, and makes it anew."
                      enum:
                        - Format
                    overwrite:
                      type: string
                      description: "What it destroys: the image's path, or the extent's name."
                      maxLength: 1024
                  description: Something to do once. One that the FileSystem is created with is never run.
                  x-kubernetes-validations:
                    - rule: self.id != oldSelf.id || self == oldSelf
                      message: another operation needs another id
                  required:
                    - id
                    - type
                    - overwrite
              description: Where it is, and what. Once it has been mounted, its place, type and goal cannot be changed.
              x-kubernetes-validations:
                - rule: has(self.image) != has(self.extent)
                  message: give either image or extent
                - rule: "!has(self.extent) || !has(self.size)"
                  message: "is that of the extent: remove it"
                  fieldPath: .size
                - rule: "!has(self.image) || has(self.size) || has(self.goal) && has(self.goal.objects)"
                  message: an image needs a size, or goal.objects to work one out from
                  fieldPath: .size
                - rule: "!has(self.extent) || self.deletionPolicy == 'Retain'"
                  message: "a device is never wiped by a deletion: remove it"
                  fieldPath: .deletionPolicy
                - rule: "!has(self.operation) || self.operation.overwrite == (has(self.image) ? self.image.path : has(self.extent) ?
                    self.extent : '')"
                  message: "Format must name what it overwrites: set overwrite to the image's path, or the extent's name"
                  fieldPath: .operation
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
                nodeName:
                  type: string
                  description: The node that has it.
                  maxLength: 253
                path:
                  type: string
                  description: Where it is mounted there.
                  maxLength: 1024
                uuid:
                  type: string
                  description: Its UUID.
                  maxLength: 36
                capacity:
                  type: integer
                  description: The size of its image or device, in bytes.
                  minimum: 0
                  format: int64
                fileSystemSize:
                  type: integer
                  description: What it can hold, in bytes, by its own count.
                  minimum: 0
                  format: int64
                requiredStorageSize:
                  type: object
                  properties:
                    minimumSizeAcceptable:
                      type: integer
                      description: For the fewest and smallest objects.
                      minimum: 0
                      format: int64
                    expectedSize:
                      type: integer
                      description: For the expected ones.
                      minimum: 0
                      format: int64
                    maximumSizeUsable:
                      type: integer
                      description: For the most and largest; 0 if there is no limit.
                      minimum: 0
                      format: int64
                  description: What its goal takes, in bytes.
                  required:
                    - minimumSizeAcceptable
                    - expectedSize
                    - maximumSizeUsable
                supportedGoal:
                  type: object
                  properties:
                    actualFileSystemType:
                      type: string
                      description: Its type.
                      enum:
                        - EXT4
                        - XFS
                        - Btrfs
                    goal:
                      type: object
                      properties:
                        dataExtentsSharing:
                          type: string
                          description: Whether files may share blocks, as after `cp --reflink`.
                          enum:
                            - NoSharing
                            - SharingPossibleOptional
                            - SharingEnforced
                        copyTarget:
                          type: string
                          description: Its part in a copy.
                          enum:
                            - CanBeAPrimaryOnly
                            - CanBeAMirrorOnly
                            - CanBeASynchronizationTarget
                            - CanBeABackupTarget
                            - WriteOnce
                        filenameCaseAttributes:
                          type: string
                          description: How it treats case.
                          enum:
                            - CaseSensitive
                            - CaseForcedToUpperCase
                            - CaseForcedToLowerCase
                            - CaseIndifferentButLost
                            - CaseIndifferentButPreserved
                        filenameStreamFormats:
                          type: array
                          items:
                            type: string
                            description: One of them.
                            enum:
                              - ASCII
                              - WideChar
                              - MBCS
                              - UTF8
                              - UnicodeUCS16
                              - UnicodeUCS32
                              - CIFSClientInterpreted
                              - Bytestream
                          description: What names must be able to be written in.
                          maxItems: 8
                        filenameFormats:
                          type: array
                          items:
                            type: string
                            description: One of them.
                            enum:
                              - DOS83
                              - Unix
                              - VMS
                              - WindowsLongNames
                          description: The forms of name that it must have.
                          maxItems: 4
                        filenameLengthMax:
                          type: integer
                          description: How long a name must be able to be, in bytes.
                          minimum: 1
                          maximum: 65535
                          format: int64
                        supportedAuthorizationProtocols:
                          type: array
                          items:
                            type: string
                            description: One of them.
                            enum:
                              - PosixPermissions
                              - PosixACLs
                              - NFSv4ACLs
                              - NTFS4
                              - NTFS5
                          description: How it must be able to guard files.
                          maxItems: 5
                        persistenceTypes:
                          type: array
                          items:
                            type: string
                            description: One of them.
                            enum:
                              - Persistent
                              - Temporary
                              - External
                          description: What it must be.
                          maxItems: 3
                        objects:
                          type: array
                          items:
                            type: object
                            properties:
                              objectType:
                                type: string
                                description: What they are.
                                enum:
                                  - Files
                                  - Directories
                                  - Links
                                  - Inodes
                              numberOfObjectsMin:
                                type: integer
                                description: The fewest that it must hold.
                                minimum: 0
                                maximum: 4294967295
                                format: int64
                              numberOfObjects:
                                type: integer
                                description: How many it is expected to hold.
                                minimum: 0
                                maximum: 4294967295
                                format: int64
                              numberOfObjectsMax:
                                type: integer
                                description: The most that it will ever hold.
                                minimum: 0
                                maximum: 4294967295
                                format: int64
                              objectSizeMin:
                                description: "For files: the least that one may be."
                                x-kubernetes-int-or-string: true
                                maxLength: 32
                                minimum: 1
                                pattern: ^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$
                              objectSize:
                                description: "For files: their usual size."
                                x-kubernetes-int-or-string: true
                                maxLength: 32
                                minimum: 1
                                pattern: ^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$
                              objectSizeMax:
                                description: "For files: the most that one may be."
                                x-kubernetes-int-or-string: true
                                maxLength: 32
                                minimum: 1
                                pattern: ^(0*[1-9][0-9]*([.][0-9]+)?|0+[.]0*[1-9][0-9]*)([KMGTPE]i|[kMGTPE])?$
                            description: Things of one type.
                            x-kubernetes-validations:
                              - rule: self.objectType == 'Files' || !(has(self.objectSizeMin) || has(self.objectSize) || has(self.objectSizeMax))
                                message: "only Files have sizes: remove them"
                            required:
                              - objectType
                          description: What it is to hold, from which its size and its inodes are worked out.
                          maxItems: 16
                      description: What it must be able to do. A goal that cannot be met is refused, and `status.supportedGoal` has the best
                        match.
                  description: The best match for a goal that cannot be met.
                  required:
                    - actualFileSystemType
                    - goal
                operation:
                  type: object
                  properties:
                    id:
                      type: string
                      description: Its id.
                      maxLength: 63
                    type:
                      type: string
                      description: "`Format` destroys all that is on the image or device, and makes it anew."
                      enum:
                        - Format
                    state:
                      type: string
                      description: "`Skipped` changed nothing: to run it, give it a new id."
                      enum:
                        - Running
                        - Completed
                        - Skipped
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
                  maxItems: 32
              description: What was last seen.
              default:
                observedGeneration: -1
          x-kubernetes-validations:
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.image) ? has(oldSelf.spec.image) &&
                self.spec.image == oldSelf.spec.image : !has(oldSelf.spec.image))"
              message: "cannot be changed once the file system has been served: create a new FileSystem instead"
              fieldPath: .spec.image
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.extent) ? has(oldSelf.spec.extent) &&
                self.spec.extent == oldSelf.spec.extent : !has(oldSelf.spec.extent))"
              message: "cannot be changed once the file system has been served: create a new FileSystem instead"
              fieldPath: .spec.extent
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.actualFileSystemType) ?
                has(oldSelf.spec.actualFileSystemType) && self.spec.actualFileSystemType ==
                oldSelf.spec.actualFileSystemType : !has(oldSelf.spec.actualFileSystemType))"
              message: "cannot be changed once the file system has been served: create a new FileSystem instead"
              fieldPath: .spec.actualFileSystemType
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.goal) ? has(oldSelf.spec.goal) &&
                self.spec.goal == oldSelf.spec.goal : !has(oldSelf.spec.goal))"
              message: "cannot be changed once the file system has been served: create a new FileSystem instead"
              fieldPath: .spec.goal
          required:
            - spec
{{- end }}
