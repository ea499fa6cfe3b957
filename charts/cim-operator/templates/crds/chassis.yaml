{{- /* Written by `npm run generate`. */}}
{{- if .Values.crds.install }}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: chassis.cim-operator.io
  annotations:
    cim-operator.io/cim-class: CIM_Chassis
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false,Delete=false
spec:
  group: cim-operator.io
  scope: Cluster
  names:
    kind: Chassis
    listKind: ChassisList
    plural: chassis
    singular: chassis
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
        - name: Manufacturer
          jsonPath: .status.manufacturer
          type: string
        - name: Model
          jsonPath: .status.model
          type: string
        - name: Serial
          jsonPath: .status.serialNumber
          type: string
        - name: Asset
          jsonPath: .status.assetTag
          type: string
        - name: Owner
          jsonPath: .spec.propertyOwnershipTag
          priority: 1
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
          description: The hardware of the node of the same name. The controller makes one for each node that has an agent, and
            that one goes with its Node.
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
                assetTag:
                  type: string
                  description: Your asset tag, which takes the place of the firmware's.
                  maxLength: 128
                propertyOwnershipTag:
                  type: string
                  description: Who owns the machine.
                  maxLength: 128
              description: What you say of it. Nothing is written to the firmware.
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
                smbiosVersion:
                  type: string
                  description: Absent on a machine without SMBIOS.
                  maxLength: 16
                packageType:
                  type: string
                  description: Whether the machine is a chassis, or a blade in one.
                  enum:
                    - ChassisFrame
                    - Blade
                chassisPackageType:
                  type: string
                  description: Its form.
                  enum:
                    - Unknown
                    - Other
                    - Desktop
                    - LowProfileDesktop
                    - PizzaBox
                    - MiniTower
                    - Tower
                    - Portable
                    - LapTop
                    - Notebook
                    - HandHeld
                    - DockingStation
                    - AllInOne
                    - SubNotebook
                    - SpaceSaving
                    - LunchBox
                    - MainSystemChassis
                    - ExpansionChassis
                    - SubChassis
                    - BusExpansionChassis
                    - PeripheralChassis
                    - StorageChassis
                    - SealedCasePC
                    - CompactPCI
                    - AdvancedTCA
                    - BladeEnclosure
                    - Tablet
                    - Convertible
                    - Detachable
                chassisTypeDescription:
                  type: string
                  description: SMBIOS's name for a form that CIM lacks.
                  maxLength: 128
                manufacturer:
                  type: string
                  description: Who made it.
                  maxLength: 128
                model:
                  type: string
                  description: What it is called.
                  maxLength: 128
                version:
                  type: string
                  description: Its revision.
                  maxLength: 128
                serialNumber:
                  type: string
                  description: Its serial number.
                  maxLength: 128
                assetTag:
                  type: string
                  description: The spec's asset tag, or else that in the firmware.
                  maxLength: 128
                sku:
                  type: string
                  description: The maker's stock number.
                  maxLength: 128
                rackUnits:
                  type: integer
                  description: Its height, in units of 1.75 inches.
                  minimum: 0
                  format: int64
                numberOfPowerCords:
                  type: integer
                  description: Its power cords.
                  minimum: 0
                  format: int64
                lockPresent:
                  type: boolean
                  description: Whether it has a lock.
                securityBreach:
                  type: string
                  description: What its intrusion sensor says; `Unknown` without one.
                  enum:
                    - Unknown
                    - NoBreach
                    - BreachSuccessful
                breachDescription:
                  type: string
                  description: The sensor that was set off.
                  maxLength: 128
                packages:
                  type: array
                  items:
                    type: object
                    properties:
                      tag:
                        type: string
                        description: "Tells it from every other part: its type, and its serial number or its place."
                        maxLength: 400
                      packageType:
                        type: string
                        description: What it is.
                        enum:
                          - ModuleCard
                          - Blade
                          - Processor
                          - Memory
                          - PowerSupply
                          - Battery
                          - StorageMediaPackage
                      location:
                        type: string
                        description: Its slot, or the kernel's name for it.
                        maxLength: 128
                      manufacturer:
                        type: string
                        description: Who made it.
                        maxLength: 128
                      model:
                        type: string
                        description: What it is called.
                        maxLength: 128
                      version:
                        type: string
                        description: Its revision.
                        maxLength: 128
                      serialNumber:
                        type: string
                        description: Its serial number.
                        maxLength: 128
                      assetTag:
                        type: string
                        description: The asset tag in its firmware.
                        maxLength: 128
                      partNumber:
                        type: string
                        description: Its part number.
                        maxLength: 128
                      capacity:
                        type: integer
                        description: Of memory or a disk, in bytes.
                        minimum: 0
                        format: int64
                      numberOfCores:
                        type: integer
                        description: Of a processor.
                        minimum: 0
                        format: int64
                      totalOutputPower:
                        type: integer
                        description: Of a power supply, in milliwatts.
                        minimum: 0
                        format: int64
                      removalConditions:
                        type: string
                        description: When it can be taken out.
                        enum:
                          - NotApplicable
                          - RemovableWhenOff
                          - RemovableWhenOnOrOff
                      healthState:
                        type: string
                        description: As it was at boot, for a part from SMBIOS.
                        enum:
                          - OK
                          - DegradedWarning
                          - CriticalFailure
                    description: One part.
                    required:
                      - tag
                      - packageType
                  description: Its boards, processors, memory, power supplies and disks.
                  maxItems: 512
                slots:
                  type: array
                  items:
                    type: object
                    properties:
                      elementName:
                        type: string
                        description: Its name on the board.
                        maxLength: 128
                      number:
                        type: integer
                        description: Its number.
                        minimum: 0
                        format: int64
                      connectorLayout:
                        type: string
                        description: Its type. `Slot` is a socket for a processor or memory.
                        enum:
                          - Unknown
                          - Other
                          - Slot
                          - PCI
                          - PCIX
                          - PCIE
                          - PCIEx1
                          - PCIEx2
                          - PCIEx4
                          - PCIEx8
                          - PCIEx16
                      connectorDescription:
                        type: string
                        description: More about its type.
                        maxLength: 128
                      maxDataWidth:
                        type: integer
                        description: Of a parallel bus, in bits.
                        minimum: 0
                        format: int64
                      maxLinkWidth:
                        type: string
                        description: Of a serial bus, in lanes.
                        enum:
                          - x1
                          - x2
                          - x4
                          - x8
                          - x12
                          - x16
                          - x32
                      supportsHotPlug:
                        type: boolean
                        description: Whether a card can be changed with the power on.
                      vccMixedVoltageSupport:
                        type: array
                        items:
                          type: string
                          description: A voltage.
                          enum:
                            - 3.3V
                            - 5V
                        description: What it supplies.
                        maxItems: 2
                      inUse:
                        type: boolean
                        description: Whether something is in it.
                    description: One socket or slot.
                    required:
                      - connectorLayout
                  description: Its sockets and slots, empty ones too.
                  maxItems: 512
              description: What was last seen.
              default:
                observedGeneration: -1
          required:
            - spec
{{- end }}
