{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: launchpoints.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_LaunchInContextSAP
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: LaunchPoint
    listKind: LaunchPointList
    plural: launchpoints
    singular: launchpoint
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
        - name: Kinds
          jsonPath: .spec.managedClasses
          type: string
        - name: URL
          jsonPath: .spec.accessInfo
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
          description: A link from resources to another tool. Each resource that matches shows it in `status.links`. The
            controller never follows one.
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
                elementName:
                  type: string
                  description: Its title.
                  maxLength: 128
                accessInfo:
                  type: string
                  description: The URL, with `${name}` for each parameter.
                  maxLength: 2048
                  x-kubernetes-validations:
                    - rule: self.matches(r'^https?://[!-~]+$')
                      message: "must be an http or https URL, with no spaces: write other characters as %XX"
                launchMessage:
                  type: object
                  properties:
                    template:
                      type: string
                      description: The body, with `${name}` for each parameter.
                      maxLength: 8192
                    format:
                      type: string
                      description: What it is, which decides how values are written into it.
                      enum:
                        - JSON
                        - Form
                        - XML
                        - Text
                  description: What to POST to the URL.
                  required:
                    - template
                    - format
                parameters:
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: What `${…}` calls it.
                        maxLength: 128
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z][-A-Za-z0-9_.:]*$')
                            message: must be a letter, then letters, digits, "-", "_", "." and ":"
                      description:
                        type: string
                        description: What to tell a user who must give it.
                        maxLength: 256
                      type:
                        type: string
                        description: What its value must be. A `DateTime` is in the form of RFC 3339.
                        enum:
                          - Integer
                          - String
                          - Boolean
                          - Real
                          - DateTime
                        default: String
                      derivation:
                        type: string
                        description: Where the resource has it, such as `self.status.url`, `self.spec.hops[0].nodeName` or
                          `self.metadata.labels["team"]`. Without this the user gives it.
                        maxLength: 512
                        x-kubernetes-validations:
                          - rule: self.matches(r'^self([.][A-Za-z][A-Za-z0-9]*|\[[0-9]{1,4}\]|\["[-A-Za-z0-9_./]+"\])+$')
                            message: must be a path from the resource, such as self.metadata.name
                      defaultValue:
                        type: string
                        description: Its value if the user gives none, or the resource has none.
                        maxLength: 1024
                      constraints:
                        type: object
                        properties:
                          minimum:
                            type: integer
                            description: For a number.
                            minimum: -9007199254740991
                            maximum: 9007199254740991
                            format: int64
                          maximum:
                            type: integer
                            description: For a number.
                            minimum: -9007199254740991
                            maximum: 9007199254740991
                            format: int64
                          oneOf:
                            type: array
                            items:
                              type: string
                              description: A value.
                              maxLength: 256
                            description: The only values.
                            maxItems: 64
                            minItems: 1
                          like:
                            type: string
                            description: "A pattern for the whole value: `.` is any character, `*` repeats the one before, and `\\` quotes the
                              next."
                            maxLength: 256
                        description: What a user's value must meet.
                    description: One value in the templates.
                    x-kubernetes-validations:
                      - rule: "!has(self.derivation) || !has(self.constraints)"
                        message: "are for values that users give: remove them, or the derivation"
                        fieldPath: .constraints
                      - rule: "!has(self.constraints) || self.type in ['Integer', 'Real'] || !(has(self.constraints.minimum) ||
                          has(self.constraints.maximum))"
                        message: minimum and maximum need the type Integer or Real
                        fieldPath: .constraints
                    required:
                      - name
                  description: The templates' values.
                  maxItems: 32
                  default: []
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                managedClasses:
                  type: array
                  items:
                    type: string
                    description: A kind, such as `FileShare`.
                    maxLength: 63
                  description: The kinds that it is for.
                  maxItems: 64
                  minItems: 1
                namespaces:
                  type: array
                  items:
                    type: string
                    description: A namespace.
                    maxLength: 63
                  description: Only for resources in these.
                  maxItems: 256
                  minItems: 1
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
                  description: Only for resources with these labels.
              description: The link.
              required:
                - accessInfo
                - managedClasses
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
                infoFormat:
                  type: string
                  description: Whether the URL has parameters.
                  enum:
                    - URL
                    - ParameterizedURL
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
