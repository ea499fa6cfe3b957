{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: fileshares.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_FileShare
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Namespaced
  names:
    kind: FileShare
    listKind: FileShareList
    plural: fileshares
    singular: fileshare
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
        - name: State
          jsonPath: .status.jobState
          type: string
        - name: Access
          jsonPath: .spec.defaultReadWrite
          type: string
        - name: URL
          jsonPath: .status.url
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
          description: A directory of a pool or a FileSystem, served by the node that has that. Deleting it stops the serving and
            keeps the files.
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
                  description: The StoragePool that holds the directory. It cannot be changed once the share has been served.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                fileSystem:
                  type: string
                  description: "In place of `pool`: a FileSystem in this namespace, whose size is then the quota."
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                      message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                sharedElementPath:
                  type: string
                  description: The directory to share, relative to the pool or the FileSystem; empty for all of that. It may neither hold
                    nor lie in another share's. It cannot be changed once it has been served.
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: "!self.startsWith('/')"
                      message: "must be relative to the pool: drop the pool's path and the leading \"/\""
                    - rule: self.matches(r'^[^\x00]*$')
                      message: must not hold a NUL character
                createIfMissing:
                  type: boolean
                  description: Make the directory, and its parents, if it does not exist.
                  default: false
                directoryMode:
                  type: string
                  description: The permissions of a directory that `createIfMissing` makes, which belongs to the default user. "0777" when
                    left out.
                  maxLength: 4
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[0-7]{3,4}$')
                      message: must be an octal mode in quotes, such as "0770"
                fileSharingProtocol:
                  type: string
                  description: The protocol that clients speak. `CIFS` is SMB 2.1 or later. It cannot be changed once the share has been
                    served.
                  enum:
                    - NFS
                    - CIFS
                    - DAFS
                    - WebDAV
                    - HTTP
                    - FTP
                  default: NFS
                comment:
                  type: string
                  description: "Not for NFS. What clients are shown: SMB's remark, HTTP's realm, or FTP's greeting."
                  maxLength: 256
                users:
                  type: object
                  properties:
                    secretName:
                      type: string
                      description: A Secret in which each key is a user's name, and its value the password.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: Not for NFS. Who may log in. All of them act as the default user.
                  required:
                    - secretName
                guestAccess:
                  type: boolean
                  description: Not for NFS. Admit clients that do not log in, with the same rights.
                encryption:
                  type: string
                  description: "For CIFS: whether a client must encrypt. It may, when left out."
                  enum:
                    - Optional
                    - Required
                defaultExecute:
                  type: string
                  description: "For CIFS: whether clients may run any file, or none. When left out, each file's mode decides."
                  enum:
                    - NoAccess
                    - Execute
                tls:
                  type: object
                  properties:
                    secretName:
                      type: string
                      description: A Secret with `tls.crt` and `tls.key`, as cert-manager makes.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: "For WebDAV, HTTP and FTP: demand TLS."
                  required:
                    - secretName
                port:
                  type: integer
                  description: "For WebDAV, HTTP and FTP: a port among the chart's `web.ports`. A free one when left out, which it then
                    keeps."
                  minimum: 1
                  maximum: 65535
                  format: int64
                protocolVersions:
                  type: array
                  items:
                    type: string
                    description: A version, in quotes.
                    enum:
                      - "3"
                      - "4"
                      - "4.0"
                      - "4.1"
                      - "4.2"
                  description: "For NFS: the versions to serve; all that the engine has when left out. Any 4.x admits every 4.x, and the
                    highest one named is what the claim mounts."
                  maxItems: 5
                  minItems: 1
                requestedState:
                  type: string
                  description: A disabled share serves nobody, and keeps its directory and its ids.
                  enum:
                    - Enabled
                    - Disabled
                  default: Enabled
                defaultReadWrite:
                  type: string
                  description: What `clients` may do.
                  enum:
                    - NoAccess
                    - ReadOnly
                    - ReadWrite
                  default: ReadOnly
                clients:
                  type: array
                  items:
                    type: string
                    description: An address, a network, a host name or `*`.
                    maxLength: 253
                    x-kubernetes-validations:
                      - rule: self == '*' || isIP(self) || isCIDR(self) ||
                          self.matches(r'^([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*$')
                        message: must be an address, a network, a host name or "*", such as 192.0.2.0/24
                      - rule: "!self.matches(r':.*/1([01][0-9]|2[0-7])$')"
                        message: "NFS-Ganesha cannot read IPv6 prefixes of 100 to 127 bits: use a shorter prefix, or single addresses"
                  description: "Who gets `defaultReadWrite`: everyone when left out, and nobody when empty."
                  maxItems: 128
                clientAccess:
                  type: array
                  items:
                    type: object
                    properties:
                      client:
                        type: string
                        description: An address, a network, a host name or `*`.
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self == '*' || isIP(self) || isCIDR(self) ||
                              self.matches(r'^([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*$')
                            message: must be an address, a network, a host name or "*", such as 192.0.2.0/24
                          - rule: "!self.matches(r':.*/1([01][0-9]|2[0-7])$')"
                            message: "NFS-Ganesha cannot read IPv6 prefixes of 100 to 127 bits: use a shorter prefix, or single addresses"
                      readWrite:
                        type: string
                        description: What it may do.
                        enum:
                          - NoAccess
                          - ReadOnly
                          - ReadWrite
                    description: One override.
                    required:
                      - client
                      - readWrite
                  description: Rights that override the default, also for hosts outside `clients`. The narrowest entry that matches
                    counts.
                  maxItems: 128
                rootAccess:
                  type: string
                  description: Whether `rootAccessHosts` act as root. Every other host's root acts as the default user.
                  enum:
                    - NoRootAccess
                    - AllowRootAccess
                  default: NoRootAccess
                rootAccessHosts:
                  type: array
                  items:
                    type: string
                    description: A sign, then an address, a network, a host name or `*`.
                    maxLength: 254
                    minLength: 2
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[+-]')
                        message: must start with "+" to allow or "-" to deny
                      - rule: self.substring(1) == '*' || isIP(self.substring(1)) || isCIDR(self.substring(1)) ||
                          self.substring(1).matches(r'^([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*$')
                        message: must be an address, a network, a host name or "*", such as +192.0.2.100
                      - rule: "!self.matches(r':.*/1([01][0-9]|2[0-7])$')"
                        message: "NFS-Ganesha cannot read IPv6 prefixes of 100 to 127 bits: use a shorter prefix, or single addresses"
                  description: "`+host` allows root and `-host` denies it; the narrowest entry counts, and a tie denies. `+*` allows all
                    others, and `-*` denies all, whatever else is listed."
                  maxItems: 128
                defaultUserIdSupported:
                  type: string
                  description: "Who a request without an identity acts as: it is refused, `nobody` (65534), or `defaultUserId`. When left
                    out, `defaultUserId` if that is set and otherwise `nobody`."
                  enum:
                    - NoDefaultUserId
                    - SystemSpecifiedDefaultUserId
                    - ShareSpecifiedDefaultUserId
                defaultUserId:
                  type: integer
                  description: The uid for requests without an identity, and for root without root access.
                  minimum: 1
                  maximum: 4294967294
                  format: int64
                defaultGroupId:
                  type: integer
                  description: The gid that goes with `defaultUserId`; the same number when left out.
                  minimum: 1
                  maximum: 4294967294
                  format: int64
                writePolicy:
                  type: string
                  description: "`Synchronous` puts every write on disk before answering it. `Asynchronous` waits for the client to ask, as
                    on `fsync` or `close`."
                  enum:
                    - Synchronous
                    - Asynchronous
                  default: Asynchronous
                accessPoints:
                  type: string
                  description: Which of the node's networks clients may be on. `ServiceDefault` and `All` set no limit, and `All` lists
                    every address in the status. `NamedPoints` follows `accessPointPorts`.
                  enum:
                    - None
                    - ServiceDefault
                    - All
                    - NamedPoints
                  default: ServiceDefault
                accessPointPorts:
                  type: array
                  items:
                    type: string
                    description: A sign, then an interface or `*`.
                    maxLength: 16
                    x-kubernetes-validations:
                      - rule: self.matches(r'^[+-]([*]|[-A-Za-z0-9_.:]+)$')
                        message: must be "+" or "-" and then an interface or "*", such as +eth1
                  description: "`+eth1` admits clients on that interface's subnets and `-eth1` refuses them. `+*` admits all others, and
                    `-*` refuses all."
                  maxItems: 32
                inUseOptions:
                  type: string
                  description: "What to do when a deletion, or a change that takes access away, finds the share in use: hold it back, wait
                    `waitTime`, or wait until it is quiet but at most `waitTime`. When left out, it is done at once."
                  enum:
                    - DoNotExecuteRequest
                    - WaitForSpecifiedTimeThenExecuteRequestImmediately
                    - AttemptQuiescenceForSpecifiedTimeThenExecuteRequestImmediately
                waitTime:
                  type: integer
                  description: Seconds to wait. With `AttemptQuiescence…`, 0 or none means for ever.
                  minimum: 0
                  maximum: 4294967295
                  format: int64
                persistentVolumeClaim:
                  type: object
                  properties:
                    name:
                      type: string
                      description: The claim's name; the share's own when left out.
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
                          message: 'must be a Kubernetes name: lower-case letters, digits, "-" and "."'
                  description: Make a PersistentVolume for the share, and its claim in this namespace. `clients` must admit the nodes.
              description: What to share, and with whom.
              x-kubernetes-validations:
                - rule: has(self.pool) != has(self.fileSystem)
                  message: give either pool or fileSystem
                  fieldPath: .pool
                - rule: self.fileSharingProtocol != 'DAFS'
                  message: "DAFS is not supported, since Linux has no server for it: choose NFS"
                  fieldPath: .fileSharingProtocol
                - rule: "!has(self.comment) || self.fileSharingProtocol in ['CIFS', 'WebDAV', 'HTTP', 'FTP']"
                  message: "is only for CIFS, WebDAV, HTTP, FTP: remove it, or change fileSharingProtocol"
                  fieldPath: .comment
                - rule: "!has(self.users) || self.fileSharingProtocol in ['CIFS', 'WebDAV', 'HTTP', 'FTP']"
                  message: "is only for CIFS, WebDAV, HTTP, FTP: remove it, or change fileSharingProtocol"
                  fieldPath: .users
                - rule: "!has(self.guestAccess) || self.fileSharingProtocol in ['CIFS', 'WebDAV', 'HTTP', 'FTP']"
                  message: "is only for CIFS, WebDAV, HTTP, FTP: remove it, or change fileSharingProtocol"
                  fieldPath: .guestAccess
                - rule: "!has(self.encryption) || self.fileSharingProtocol in ['CIFS']"
                  message: "is only for CIFS: remove it, or change fileSharingProtocol"
                  fieldPath: .encryption
                - rule: "!has(self.defaultExecute) || self.fileSharingProtocol in ['CIFS']"
                  message: "is only for CIFS: remove it, or change fileSharingProtocol"
                  fieldPath: .defaultExecute
                - rule: "!has(self.tls) || self.fileSharingProtocol in ['WebDAV', 'HTTP', 'FTP']"
                  message: "is only for WebDAV, HTTP, FTP: remove it, or change fileSharingProtocol"
                  fieldPath: .tls
                - rule: "!has(self.port) || self.fileSharingProtocol in ['WebDAV', 'HTTP', 'FTP']"
                  message: "is only for WebDAV, HTTP, FTP: remove it, or change fileSharingProtocol"
                  fieldPath: .port
                - rule: "!has(self.protocolVersions) || self.fileSharingProtocol in ['NFS']"
                  message: "is only for NFS: remove it, or change fileSharingProtocol"
                  fieldPath: .protocolVersions
                - rule: "!has(self.persistentVolumeClaim) || self.fileSharingProtocol in ['NFS']"
                  message: "is only for NFS: remove it, or change fileSharingProtocol"
                  fieldPath: .persistentVolumeClaim
                - rule: self.rootAccess == 'NoRootAccess' || self.fileSharingProtocol in ['NFS']
                  message: "is only for NFS: remove it, or change fileSharingProtocol"
                  fieldPath: .rootAccess
                - rule: self.writePolicy == 'Asynchronous' || self.fileSharingProtocol in ['NFS', 'CIFS']
                  message: "is only for NFS, CIFS: remove it, or change fileSharingProtocol"
                  fieldPath: .writePolicy
                - rule: "!(self.fileSharingProtocol in ['CIFS', 'WebDAV', 'HTTP', 'FTP']) || has(self.users) || has(self.guestAccess) &&
                    self.guestAccess"
                  message: "nobody could log in: set users, or guestAccess: true"
                  fieldPath: .users
                - rule: "!has(self.guestAccess) || !self.guestAccess || !has(self.defaultUserIdSupported) || self.defaultUserIdSupported
                    != 'NoDefaultUserId'"
                  message: "NoDefaultUserId refuses guests: remove one of the two"
                  fieldPath: .guestAccess
                - rule: "!has(self.guestAccess) || !self.guestAccess || !has(self.encryption) || self.encryption != 'Required'"
                  message: "a guest has no key to encrypt with: remove one of the two"
                  fieldPath: .guestAccess
                - rule: self.fileSharingProtocol != 'CIFS' || !(self.defaultReadWrite == 'ReadOnly' || has(self.clientAccess) &&
                    self.clientAccess.exists(one, one.readWrite == 'ReadOnly')) || !(self.defaultReadWrite ==
                    'ReadWrite' || has(self.clientAccess) && self.clientAccess.exists(one, one.readWrite ==
                    'ReadWrite'))
                  message: "Samba cannot let some hosts write and others only read: give each defaultReadWrite, or NoAccess"
                  fieldPath: .clientAccess
                - rule: "!has(self.directoryMode) || self.createIfMissing"
                  message: "has no effect without createIfMissing: true: set that, or remove this"
                  fieldPath: .directoryMode
                - rule: "!has(self.rootAccessHosts) || size(self.rootAccessHosts) == 0 || self.rootAccess == 'AllowRootAccess'"
                  message: "has no effect without rootAccess: AllowRootAccess: set that, or remove this"
                  fieldPath: .rootAccessHosts
                - rule: "!has(self.accessPointPorts) || size(self.accessPointPorts) == 0 || self.accessPoints == 'NamedPoints'"
                  message: "has no effect without accessPoints: NamedPoints: set that, or remove this"
                  fieldPath: .accessPointPorts
                - rule: "!has(self.defaultGroupId) || has(self.defaultUserId)"
                  message: "has no effect without defaultUserId: set that, or remove this"
                  fieldPath: .defaultGroupId
                - rule: "!has(self.waitTime) || self.waitTime == 0 || has(self.inUseOptions) && self.inUseOptions !=
                    'DoNotExecuteRequest'"
                  message: "has no effect without an inUseOptions that waits: set that, or remove this"
                  fieldPath: .waitTime
                - rule: self.rootAccess != 'AllowRootAccess' || has(self.rootAccessHosts)
                  message: 'AllowRootAccess needs rootAccessHosts: list them, or write ["+*"] for all'
                  fieldPath: .rootAccess
                - rule: self.accessPoints != 'NamedPoints' || has(self.accessPointPorts)
                  message: NamedPoints needs accessPointPorts, such as ["+eth1"]
                  fieldPath: .accessPoints
                - rule: "!has(self.defaultUserIdSupported) || has(self.defaultUserId) == (self.defaultUserIdSupported ==
                    'ShareSpecifiedDefaultUserId')"
                  message: must be ShareSpecifiedDefaultUserId exactly when defaultUserId is set
                  fieldPath: .defaultUserIdSupported
              required:
                - sharedElementPath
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
                url:
                  type: string
                  description: What to mount.
                  maxLength: 512
                accessPointUrls:
                  type: array
                  items:
                    type: string
                    description: A URL.
                    maxLength: 512
                  description: The URL at each address, with `All` or `NamedPoints`.
                  maxItems: 64
                enabledState:
                  type: string
                  description: Whether it is served.
                  enum:
                    - Enabled
                    - Disabled
                protocolVersions:
                  type: array
                  items:
                    type: string
                    description: A version.
                    maxLength: 8
                  description: The versions that are served.
                  maxItems: 8
                path:
                  type: string
                  description: The directory on the node, with links resolved.
                  maxLength: 4096
                port:
                  type: integer
                  description: The port of a WebDAV, HTTP or FTP share.
                  minimum: 1
                  maximum: 65535
                  format: int64
                exportId:
                  type: integer
                  description: The id in NFS clients' file handles. It lasts as long as the share and its directory.
                  minimum: 1
                  maximum: 65535
                  format: int64
                claimName:
                  type: string
                  description: The PersistentVolumeClaim, if one was asked for.
                  maxLength: 253
              description: What was last seen.
              default:
                observedGeneration: -1
          x-kubernetes-validations:
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.pool) ? has(oldSelf.spec.pool) &&
                self.spec.pool == oldSelf.spec.pool : !has(oldSelf.spec.pool))"
              message: "cannot be changed once the share has been served: create a new FileShare instead"
              fieldPath: .spec.pool
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.fileSystem) ? has(oldSelf.spec.fileSystem) &&
                self.spec.fileSystem == oldSelf.spec.fileSystem : !has(oldSelf.spec.fileSystem))"
              message: "cannot be changed once the share has been served: create a new FileShare instead"
              fieldPath: .spec.fileSystem
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.sharedElementPath) ?
                has(oldSelf.spec.sharedElementPath) && self.spec.sharedElementPath == oldSelf.spec.sharedElementPath :
                !has(oldSelf.spec.sharedElementPath))"
              message: "cannot be changed once the share has been served: create a new FileShare instead"
              fieldPath: .spec.sharedElementPath
            - rule: "!has(oldSelf.status) || !has(oldSelf.status.path) || (has(self.spec.fileSharingProtocol) ?
                has(oldSelf.spec.fileSharingProtocol) && self.spec.fileSharingProtocol ==
                oldSelf.spec.fileSharingProtocol : !has(oldSelf.spec.fileSharingProtocol))"
              message: "cannot be changed once the share has been served: create a new FileShare instead"
              fieldPath: .spec.fileSharingProtocol
          required:
            - spec
{{- end }}
