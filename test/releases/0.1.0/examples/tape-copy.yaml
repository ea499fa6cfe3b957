# Copies the lab's tape image whole, and one file of it behind a label of its own.
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata:
  name: march
spec:
  image: { pool: pool-a, path: tapes/march.tap } # for a cartridge: `drive`, and `barcode` in a library
  writeProtected: true
---
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata:
  name: march-copy
spec:
  image: { pool: pool-a, path: tapes/march-copy.tap } # blank until it is written
---
apiVersion: cim-operator.io/v1alpha1
kind: TapeCopyJob
metadata:
  name: march-copy
spec:
  sourceTape: march
  targetTape: march-copy
  copyType: SimpleSnapshot
---
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata:
  name: march-extract
spec:
  image: { pool: pool-a, path: tapes/march-extract.tap }
---
apiVersion: cim-operator.io/v1alpha1
kind: TapeCopyJob
metadata:
  name: march-extract
spec:
  sourceTape: march
  targetTape: march-extract
  copyType: SelectiveTapeCopy
  steps:
    - writeMetaData: { text: second file of march }
    - position: { tape: Source, start: 1, startType: Filemark }
    - copy: { size: 1, sizeType: Filemark }
