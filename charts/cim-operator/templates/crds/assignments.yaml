{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: assignments.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_SettingData
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: Assignment
    listKind: AssignmentList
    plural: assignments
    singular: assignment
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      selectableFields:
        - jsonPath: .spec.nodeName
      additionalPrinterColumns:
        - name: Node
          jsonPath: .spec.nodeName
          type: string
        - name: Namespace
          jsonPath: .spec.owner.namespace
          type: string
        - name: Owner
          jsonPath: .spec.owner.name
          type: string
        - name: State
          jsonPath: .status.outcome.state
          type: string
        - name: Age
          jsonPath: .metadata.creationTimestamp
          type: date
      schema:
        openAPIV3Schema:
          type: object
          description: "What one node must do for one resource. The controller writes the spec and the node's agent the status. It
            is internal: read it to debug, and do not build on it."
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
                nodeName:
                  type: string
                  description: The node that does it.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                owner:
                  type: object
                  properties:
                    kind:
                      type: string
                      description: Its kind.
                      maxLength: 63
                    namespace:
                      type: string
                      description: Its namespace.
                      maxLength: 63
                    name:
                      type: string
                      description: Its name.
                      maxLength: 253
                    uid:
                      type: string
                      description: Its uid.
                      maxLength: 36
                      pattern: ^[0-9a-f-]+$
                  description: The resource that asks for it.
                  required:
                    - kind
                    - name
                    - uid
                order:
                  type: object
                  description: What to do, in the terms of the owner's kind, with every reference resolved.
                  x-kubernetes-preserve-unknown-fields: true
                sealed:
                  type: object
                  properties:
                    revision:
                      type: string
                      description: Changes when the values or the key do. It is not derived from the values.
                      maxLength: 128
                    jwe:
                      type: string
                      description: The values, as a compact JWE.
                      maxLength: 1000000
                  description: Secret values that only this node can read.
                  required:
                    - revision
                    - jwe
                release:
                  type: string
                  description: "Undo the work: as the order says, or at once."
                  enum:
                    - Graceful
                    - Forced
              description: The work.
              x-kubernetes-validations:
                - rule: self.nodeName == oldSelf.nodeName && self.owner == oldSelf.owner
                  message: the node and the owner cannot be changed
              required:
                - nodeName
                - owner
                - order
            status:
              type: object
              properties:
                observedGeneration:
                  type: integer
                  description: The generation of the spec that this speaks of.
                  minimum: 0
                  format: int64
                outcome:
                  type: object
                  properties:
                    state:
                      type: string
                      description: Done, under way, held up by something that may come by itself, or in need of a person.
                      enum:
                        - Done
                        - Working
                        - Waiting
                        - Stalled
                    reason:
                      type: string
                      description: The cause, as one word.
                      maxLength: 128
                    message:
                      type: string
                      description: The cause and its fix.
                      maxLength: 4096
                    percentComplete:
                      type: integer
                      description: How far the work has come.
                      minimum: 0
                      maximum: 100
                      format: int64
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
                    warning:
                      type: boolean
                      description: It is done, and a person should still look.
                  description: How the last attempt ended.
                  required:
                    - state
                    - reason
                    - message
                report:
                  type: object
                  description: What the engine reports, in the terms of the owner's kind.
                  x-kubernetes-preserve-unknown-fields: true
              description: What the agent saw.
              required:
                - observedGeneration
                - outcome
          required:
            - spec
{{- end }}
