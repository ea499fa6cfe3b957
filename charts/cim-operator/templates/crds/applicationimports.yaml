{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: applicationimports.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_ConcreteJob
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: ApplicationImport
    listKind: ApplicationImportList
    plural: applicationimports
    singular: applicationimport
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
        - name: Package
          jsonPath: .spec.packagePath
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
          description: A job that makes a package's objects in this namespace. Deleting it keeps them.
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
                serviceAccountName:
                  type: string
                  description: The service account in this namespace whose rights it has. You must be allowed to impersonate it. It must
                    be able to get and create the objects, and to update those that are replaced.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                export:
                  type: string
                  description: An ApplicationExport in this namespace, which is waited for.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                pool:
                  type: string
                  description: "In place of `export`: the StoragePool."
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                packagePath:
                  type: string
                  description: The package, a `.tar.gz` file, relative to the pool.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                  minLength: 1
                overwrite:
                  type: boolean
                  description: Whether to replace objects that exist and differ. As the package says when left out.
                secrets:
                  type: object
                  properties:
                    passphraseSecretName:
                      type: string
                      description: A Secret whose key `passphrase` has at least 16 bytes. The service account must be able to get it.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: Import the package's Secrets too.
                  required:
                    - passphraseSecretName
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
              description: What to import.
              x-kubernetes-validations:
                - rule: "has(self.export) ? !has(self.pool) && !has(self.packagePath) : has(self.pool) && has(self.packagePath)"
                  message: give either export, or both pool and packagePath
                - rule: "!(oldSelf.requestedState in ['Terminate', 'Kill']) || self.requestedState in [oldSelf.requestedState, 'Kill']"
                  message: "a job that was told to end cannot be started again: create a new one"
                  fieldPath: .requestedState
                - rule: "has(self.serviceAccountName) ? has(oldSelf.serviceAccountName) && self.serviceAccountName ==
                    oldSelf.serviceAccountName : !has(oldSelf.serviceAccountName)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .serviceAccountName
                - rule: "has(self.export) ? has(oldSelf.export) && self.export == oldSelf.export : !has(oldSelf.export)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .export
                - rule: "has(self.pool) ? has(oldSelf.pool) && self.pool == oldSelf.pool : !has(oldSelf.pool)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .pool
                - rule: "has(self.packagePath) ? has(oldSelf.packagePath) && self.packagePath == oldSelf.packagePath :
                    !has(oldSelf.packagePath)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .packagePath
                - rule: "has(self.overwrite) ? has(oldSelf.overwrite) && self.overwrite == oldSelf.overwrite : !has(oldSelf.overwrite)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .overwrite
                - rule: "has(self.secrets) ? has(oldSelf.secrets) && self.secrets == oldSelf.secrets : !has(oldSelf.secrets)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .secrets
                - rule: "has(self.deadline) ? has(oldSelf.deadline) && self.deadline == oldSelf.deadline : !has(oldSelf.deadline)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .deadline
                - rule: "has(self.bandwidthLimit) ? has(oldSelf.bandwidthLimit) && self.bandwidthLimit == oldSelf.bandwidthLimit :
                    !has(oldSelf.bandwidthLimit)"
                  message: "cannot be changed: create a new job instead"
                  fieldPath: .bandwidthLimit
              required:
                - serviceAccountName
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
                digest:
                  type: string
                  description: The package's SHA-256.
                  maxLength: 71
                objects:
                  type: integer
                  description: The objects in it, its Secrets included.
                  minimum: 0
                  format: int64
                created:
                  type: integer
                  description: The objects that it made.
                  minimum: 0
                  format: int64
                replaced:
                  type: integer
                  description: The objects that it overwrote.
                  minimum: 0
                  format: int64
                unchanged:
                  type: integer
                  description: The objects that were there as the package has them, or that this job had put there before.
                  minimum: 0
                  format: int64
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
