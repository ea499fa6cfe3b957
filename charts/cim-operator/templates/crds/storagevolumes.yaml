{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: storagevolumes.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_StorageVolume
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: StorageVolume
    listKind: StorageVolumeList
    plural: storagevolumes
    singular: storagevolume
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
        - name: Node
          jsonPath: .status.nodeName
          type: string
        - name: Size
          jsonPath: .spec.size
          type: string
        - name: URI
          jsonPath: .status.localUri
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
          description: A raw image in a pool, served over NBD by the pool's node. A deletion waits until no client is connected.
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
                pool:
                  type: string
                  description: The StoragePool that holds the image. It cannot be changed once the volume has been served.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                path:
                  type: string
                  description: The raw image, relative to the pool. One that exists is adopted. It cannot be changed once it has been
                    served.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                  minLength: 1
                socketGroupId:
                  type: integer
                  description: A group that may use the local socket besides root, such as that of libvirt's QEMU.
                  minimum: 1
                  maximum: 4294967294
                  format: int64
                deletionPolicy:
                  type: string
                  description: Whether the image is kept when the resource is deleted.
                  enum:
                    - Retain
                    - Delete
                  default: Retain
                size:
                  description: Its size, up to 64Ti, rounded up to 512 bytes. It grows once no client is connected, and never shrinks.
                    When left out, the image must exist.
                  x-kubernetes-int-or-string: true
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: string(self).matches(r'^[0-9]+([.][0-9]+)?([KMGTPE]i|[kMGTPE])?$') && string(self).matches('[1-9]')
                      message: must be a quantity above 0, such as 500Ki, 50Mi or 1G
                remoteAccess:
                  type: object
                  properties:
                    secretName:
                      type: string
                      description: A Secret whose `psk` is the pre-shared key, as 64 to 128 hex digits. Changing it ends remote connections.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: Serve it to other hosts too, under TLS.
                  required:
                    - secretName
              description: The volume.
              required:
                - pool
                - path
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
                  description: The node that serves it.
                  maxLength: 253
                path:
                  type: string
                  description: The image on the node, with links resolved.
                  maxLength: 4096
                capacity:
                  type: integer
                  description: The size that clients see, in bytes.
                  minimum: 0
                  format: int64
                localUri:
                  type: string
                  description: An `nbd+unix` URI, for clients on that node.
                  maxLength: 1024
                remoteUri:
                  type: string
                  description: An `nbds` URI, with `remoteAccess`. Its user is the name of the key.
                  maxLength: 1024
              description: What was last seen.
              default:
                observedGeneration: -1
          x-kubernetes-validations:
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.pool) ? has(oldSelf.spec.pool) &&
                self.spec.pool == oldSelf.spec.pool : !has(oldSelf.spec.pool))"
              message: "cannot be changed once the volume has been served: create a new StorageVolume instead"
              fieldPath: .spec.pool
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.path) ? has(oldSelf.spec.path) &&
                self.spec.path == oldSelf.spec.path : !has(oldSelf.spec.path))"
              message: "cannot be changed once the volume has been served: create a new StorageVolume instead"
              fieldPath: .spec.path
          required:
            - spec
{{- end }}
