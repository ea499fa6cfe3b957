# Links each share, volume and replica to its dashboard: `kubectl cim open fileshare/projects -p hours=24`.
apiVersion: cim-operator.io/v1alpha1
kind: LaunchPoint
metadata:
  name: dashboard
spec:
  elementName: Storage dashboard
  managedClasses: [FileShare, StorageVolume, StorageReplica]
  accessInfo: https://grafana.example.org/d/cim-storage?var-namespace=${namespace}&from=now-${hours}h
  parameters:
    - name: namespace
      derivation: self.metadata.namespace
    - name: hours
      description: How far back to look.
      type: Integer
      defaultValue: '6'
      constraints: { minimum: 1, maximum: 720 }
