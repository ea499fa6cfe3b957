{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: ikeproposals.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_IKEProposal
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: IKEProposal
    listKind: IKEProposalList
    plural: ikeproposals
    singular: ikeproposal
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
        - name: Cipher
          jsonPath: .spec.cipherAlgorithm
          type: string
        - name: Hash
          jsonPath: .spec.hashAlgorithm
          type: string
        - name: Group
          jsonPath: .spec.groupId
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
          description: Algorithms and lifetimes for IKEv2, on the nodes of the IPsecTunnels that name it.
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
                cipherAlgorithm:
                  type: string
                  description: The cipher.
                  enum:
                    - AES256GCM
                    - AES128GCM
                    - ChaCha20Poly1305
                    - AES256CBC
                    - AES128CBC
                    - DES
                    - IDEA
                    - Blowfish
                    - RC5
                    - 3DES
                    - CAST
                  default: AES256GCM
                  x-kubernetes-validations:
                    - rule: "!(self in ['IDEA', 'RC5'])"
                      message: "is not supported, since strongSwan lacks it: choose another, such as AES256GCM"
                hashAlgorithm:
                  type: string
                  description: For keys, and for integrity where the cipher has none.
                  enum:
                    - SHA256
                    - SHA384
                    - SHA512
                    - MD5
                    - SHA1
                    - Tiger
                  default: SHA256
                  x-kubernetes-validations:
                    - rule: "!(self in ['Tiger'])"
                      message: "is not supported, since strongSwan lacks it: choose another, such as SHA256"
                groupId:
                  type: integer
                  description: The Diffie-Hellman group, by IANA's number. Each new key has an exchange of its own.
                  minimum: 0
                  maximum: 65535
                  format: int64
                  default: 19
                  x-kubernetes-validations:
                    - rule: self in [1, 2, 5, 14, 15, 16, 17, 18, 19, 20, 21, 31, 32]
                      message: "is not supported, since strongSwan lacks it: choose one of 14 to 21, 31 or 32"
                authenticationMethod:
                  type: string
                  description: What the tunnel's credential must be. `Any` is whichever it has.
                  enum:
                    - Any
                    - PreSharedKey
                    - RSASignatures
                    - ECDSASignatures
                    - DSSSignatures
                    - EncryptionWithRSA
                    - RevisedEncryptionWithRSA
                  default: Any
                  x-kubernetes-validations:
                    - rule: "!(self in ['DSSSignatures', 'EncryptionWithRSA', 'RevisedEncryptionWithRSA'])"
                      message: "is not supported, since strongSwan lacks it: choose a pre-shared key, or RSA or ECDSA signatures"
                maxLifetimeSeconds:
                  type: integer
                  description: How long a key is used at most. 0 is 8 hours.
                  minimum: 0
                  maximum: 315360000
                  format: int64
                  default: 0
                  x-kubernetes-validations:
                    - rule: self == 0 || self >= 10
                      message: "leaves no time to agree on the next key: give 10 or more"
                maxLifetimeKilobytes:
                  type: integer
                  description: How much traffic a key is used for at most, in units of 1024 bytes. 0 is no limit.
                  minimum: 0
                  maximum: 4398046511104
                  format: int64
                  default: 0
                  x-kubernetes-validations:
                    - rule: self == 0 || self >= 1024
                      message: "leaves no time to agree on the next key: give 1024 or more"
                allowLegacyAlgorithms:
                  type: boolean
                  description: Needed for DES, 3DES, Blowfish, CAST, MD5, SHA1 and groups 1, 2 and 5, which are too weak.
                  default: false
              description: The algorithms of the IKE session, and of the traffic.
              x-kubernetes-validations:
                - rule: self.allowLegacyAlgorithms || !(self.cipherAlgorithm in ['DES', 'IDEA', 'Blowfish', 'RC5', '3DES', 'CAST'] ||
                    self.hashAlgorithm in ['MD5', 'SHA1', 'Tiger'] || self.groupId in [1, 2, 5])
                  message: "has an algorithm that is too weak: choose another, or set allowLegacyAlgorithms"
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
                tunnels:
                  type: array
                  items:
                    type: string
                    description: An IPsecTunnel.
                    maxLength: 253
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                        message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: Up to 128 of the IPsecTunnels that name it.
                  maxItems: 128
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
