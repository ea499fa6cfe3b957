{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: batchjobgroups.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_BatchJobGroup
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: BatchJobGroup
    listKind: BatchJobGroupList
    plural: batchjobgroups
    singular: batchjobgroup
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
        - name: Jobs
          jsonPath: .status.groupStatus
          type: string
        - name: State
          jsonPath: .status.jobState
          type: string
        - name: Percent
          jsonPath: .status.percentComplete
          type: integer
        - name: Next
          jsonPath: .status.nextRunTime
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
          description: "Jobs that are watched and steered together: existing ones, or ones that it makes, once or on a schedule.
            Deleting it deletes the jobs that it made, and keeps their results."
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
                    be able to list the jobs; to create and delete them if there are `jobs`; and to patch them to steer
                    them.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                members:
                  type: object
                  properties:
                    selector:
                      type: object
                      properties:
                        matchLabels:
                          type: object
                          description: Labels that it must have.
                          additionalProperties:
                            type: string
                            description: A label's value.
                            maxLength: 63
                          maxProperties: 32
                        matchExpressions:
                          type: array
                          items:
                            type: object
                            properties:
                              key:
                                type: string
                                description: The label.
                                maxLength: 317
                                minLength: 1
                              operator:
                                type: string
                                description: The test.
                                enum:
                                  - In
                                  - NotIn
                                  - Exists
                                  - DoesNotExist
                              values:
                                type: array
                                items:
                                  type: string
                                  description: A label's value.
                                  maxLength: 63
                                description: For `In` and `NotIn`.
                                maxItems: 64
                            description: One test.
                            x-kubernetes-validations:
                              - rule: (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)
                                message: In and NotIn need values, and the other operators take none
                            required:
                              - key
                              - operator
                          description: Tests that its labels must all pass.
                          maxItems: 16
                      description: The labels to look for. `{}` selects all.
                    kinds:
                      type: array
                      items:
                        type: string
                        description: The kind of job.
                        enum:
                          - VirtualSystemExport
                          - VirtualSystemImport
                          - TapeCopyJob
                          - TapeArchiveJob
                          - ApplicationExport
                          - ApplicationImport
                      description: Every kind of job when left out.
                      maxItems: 16
                      minItems: 1
                  description: Existing jobs.
                  required:
                    - selector
                jobs:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The end of the job's name.
                        maxLength: 63
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                            message: must be lower-case letters, digits and "-"
                      kind:
                        type: string
                        description: The kind of job.
                        enum:
                          - VirtualSystemExport
                          - VirtualSystemImport
                          - TapeCopyJob
                          - TapeArchiveJob
                          - ApplicationExport
                          - ApplicationImport
                      spec:
                        type: object
                        description: Its spec. Any string in it may have placeholders; `$$(` stands for `$(`.
                        x-kubernetes-preserve-unknown-fields: true
                    description: One job. `$(run)` is the id of the run, `$(group)` this name, and `$(job.NAME)` the full name of a job in
                      the run.
                    required:
                      - name
                      - kind
                      - spec
                  description: "In place of `members`: the jobs to make in each run. Without a schedule there is one run, at once."
                  maxItems: 64
                  minItems: 1
                order:
                  type: string
                  description: One job after the other, or all at once. `Sequence` when left out.
                  enum:
                    - Sequence
                    - Parallel
                onFailure:
                  type: string
                  description: "When a job ends without its result: terminate the others and make no more, or go on. `Stop` when left
                    out."
                  enum:
                    - Stop
                    - Continue
                schedule:
                  type: object
                  properties:
                    cron:
                      type: string
                      description: Minute, hour, day of the month, month and day of the week; or `@hourly`, `@daily`, `@weekly`, `@monthly` or
                        `@yearly`.
                      maxLength: 200
                      x-kubernetes-validations:
                        - rule: self.matches(r'^@[a-z]+$|^[-0-9A-Za-z*,/#]+( +[-0-9A-Za-z*,/#]+){4}$')
                          message: must have five fields, such as "30 2 * * *"
                    timeZone:
                      type: string
                      description: An IANA name, such as `Europe/Oslo`.
                      maxLength: 64
                      default: UTC
                      minLength: 1
                    missedRuns:
                      type: string
                      description: "For runs that could not begin on time: begin the latest as soon as that can be done, or drop one that is
                        over two minutes late."
                      enum:
                        - RunOnce
                        - Skip
                      default: RunOnce
                  description: When to run `jobs`. Runs never overlap.
                  required:
                    - cron
                historyLimit:
                  type: integer
                  description: How many ended runs keep their jobs; 7 when left out. What the jobs made is never deleted.
                  minimum: 1
                  maximum: 99
                  format: int64
                requestedState:
                  type: string
                  description: Passed on to the jobs that have not ended. Unless it is `Start`, no job is made and no run begins.
                  enum:
                    - Start
                    - Suspend
                    - Terminate
                    - Kill
                  default: Start
                operation:
                  type: object
                  properties:
                    id:
                      type: string
                      description: Any name that this group has not had an operation by.
                      maxLength: 63
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9][-A-Za-z0-9_.:]*$')
                          message: must be letters, digits, "-", "_", "." and ":"
                    type:
                      type: string
                      description: "`Run` begins a run, as soon as none is under way."
                      enum:
                        - Run
                  description: Something to do once. One that the group is created with is never run.
                  x-kubernetes-validations:
                    - rule: self.id != oldSelf.id || self == oldSelf
                      message: another operation needs another id
                  required:
                    - id
                    - type
              description: The jobs.
              x-kubernetes-validations:
                - rule: has(self.members) != has(self.jobs)
                  message: give either members or jobs
                - rule: has(self.jobs) == has(oldSelf.jobs)
                  message: "cannot change between members and jobs: create a new group instead"
                - rule: "!has(self.order) || has(self.jobs)"
                  message: "has no effect without jobs: remove it"
                  fieldPath: .order
                - rule: "!has(self.onFailure) || has(self.jobs)"
                  message: "has no effect without jobs: remove it"
                  fieldPath: .onFailure
                - rule: "!has(self.schedule) || has(self.jobs)"
                  message: "has no effect without jobs: remove it"
                  fieldPath: .schedule
                - rule: "!has(self.historyLimit) || has(self.jobs)"
                  message: "has no effect without jobs: remove it"
                  fieldPath: .historyLimit
                - rule: "!has(self.operation) || has(self.jobs)"
                  message: "has no effect without jobs: remove it"
                  fieldPath: .operation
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
                groupStatus:
                  type: string
                  description: Of the members, or of the latest run. `Unknown` means that there are no jobs, and `Other` that all have
                    ended and not all completed.
                  enum:
                    - Unknown
                    - Other
                    - AllJobsPending
                    - JobsInMixedStates
                    - AllJobsCompleted
                groupStatusDescription:
                  type: string
                  description: How many jobs are in each state.
                  maxLength: 512
                jobs:
                  type: array
                  items:
                    type: object
                    properties:
                      kind:
                        type: string
                        description: Its kind.
                        maxLength: 63
                      name:
                        type: string
                        description: Its name.
                        maxLength: 253
                      step:
                        type: string
                        description: The name of its template.
                        maxLength: 63
                      state:
                        type: string
                        description: Its `jobState`; or it is yet to be made, was passed over, was deleted before its end, or found its name
                          taken.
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
                          - Pending
                          - Skipped
                          - Deleted
                          - Blocked
                    description: One job.
                    required:
                      - kind
                      - name
                      - state
                  description: The jobs of the latest run; or 64 of the members, those that failed first.
                  maxItems: 64
                runs:
                  type: array
                  items:
                    type: object
                    properties:
                      id:
                        type: string
                        description: What `$(run)` stood for.
                        maxLength: 32
                      startTime:
                        type: string
                        description: When it began.
                        maxLength: 64
                        format: date-time
                      endTime:
                        type: string
                        description: When its last job was seen to end.
                        maxLength: 64
                        format: date-time
                      result:
                        type: string
                        description: How it ended.
                        enum:
                          - Completed
                          - Exception
                          - Terminated
                          - Killed
                    description: One run.
                    required:
                      - id
                      - startTime
                  description: The latest first.
                  maxItems: 100
                lastSuccessTime:
                  type: string
                  description: When a run last completed.
                  maxLength: 64
                  format: date-time
                nextRunTime:
                  type: string
                  description: When the next run is due.
                  maxLength: 64
                  format: date-time
                scheduledBy:
                  type: string
                  description: The cron and the time zone that gave that time.
                  maxLength: 300
                missedRuns:
                  type: integer
                  description: How many scheduled runs never began. One gap counts for up to 100.
                  minimum: 0
                  format: int64
                acceptedGeneration:
                  type: integer
                  description: The latest generation whose jobs the API server took in a dry run.
                  minimum: 0
                  format: int64
                operation:
                  type: object
                  properties:
                    id:
                      type: string
                      description: Its id.
                      maxLength: 63
                    type:
                      type: string
                      description: "`Run` begins a run, as soon as none is under way."
                      enum:
                        - Run
                    state:
                      type: string
                      description: "`Completed` means that the run has begun."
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
            - rule: "!has(self.metadata.name) || size(self.metadata.name) <= 63"
              message: the name must have at most 63 characters
          required:
            - spec
{{- end }}
