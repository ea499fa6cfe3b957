# The template is made up: one finger with two minutiae. Make a real one's Secret with
#   kubectl create secret generic NAME --from-file=template=FILE
apiVersion: v1
kind: Secret
metadata:
  name: badge-17
data:
  template: Rk1SACAyMAAAAAAqAAABLAGQAMUAxQEAAQBQAkBkAHgKPICWAMhaPAAA
---
apiVersion: cim-operator.io/v1alpha1
kind: FingerprintTemplate
metadata:
  name: badge-17
spec:
  secretName: badge-17
  templateFormat: BiometricDataInterchangeFormatsPart2 # ISO/IEC 19794-2
