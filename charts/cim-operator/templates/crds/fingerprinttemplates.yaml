{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: fingerprinttemplates.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_FingerprintTemplate
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: FingerprintTemplate
    listKind: FingerprintTemplateList
    plural: fingerprinttemplates
    singular: fingerprinttemplate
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
        - name: Format
          jsonPath: .status.format
          type: string
        - name: Bytes
          jsonPath: .status.size
          type: integer
        - name: Checked
          jsonPath: .status.checked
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
          description: A checked record of a fingerprint template that stays in a Secret. It never shows the content.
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
                secretName:
                  type: string
                  description: The Secret, which you must be allowed to get.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                key:
                  type: string
                  description: Its key.
                  maxLength: 253
                  default: template
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[-._a-zA-Z0-9]+$')
                      message: must be letters, digits, "-", "_" and "."
                templateFormat:
                  type: string
                  description: "Two are checked: `FingerMinutiaeFormatForDataInterchange` is INCITS 378, and
                    `BiometricDataInterchangeFormatsPart2` is ISO/IEC 19794-2."
                  enum:
                    - Unknown
                    - Other
                    - FingerPatternBasedInterchangeFormat
                    - FingerMinutiaeFormatForDataInterchange
                    - DataFormatForTheInterchangeOfFingerprintFacialScarMarkTattooInformation
                    - BiometricDataInterchangeFormatsPart2
                    - BiometricDataInterchangeFormatsPart3
                    - BiometricDataInterchangeFormatsPart8
                otherTemplateFormat:
                  type: string
                  description: The format's name.
                  maxLength: 256
                  minLength: 1
              description: Where the template is, and what it claims to be.
              x-kubernetes-validations:
                - rule: (self.templateFormat == 'Other') == has(self.otherTemplateFormat)
                  message: must be set exactly when templateFormat is Other
                  fieldPath: .otherTemplateFormat
              required:
                - secretName
                - templateFormat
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
                format:
                  type: string
                  description: The standard and its edition, if it was checked; otherwise what the spec says.
                  maxLength: 256
                checked:
                  type: boolean
                  description: Whether its header and its length were found to be those of the format.
                size:
                  type: integer
                  description: In bytes.
                  minimum: 0
                  format: int64
                digest:
                  type: string
                  description: Its SHA-256.
                  maxLength: 71
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
