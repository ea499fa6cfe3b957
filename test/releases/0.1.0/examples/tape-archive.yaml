# Archives the lab's tape images, but for the copies, onto one AWSTAPE image.
apiVersion: cim-operator.io/v1alpha1
kind: Tape
metadata:
  name: vault
spec:
  image: { pool: pool-a, path: vault.aws }
---
apiVersion: cim-operator.io/v1alpha1
kind: TapeArchiveJob
metadata:
  name: vault
spec:
  tape: vault
  pool: pool-a
  directory: tapes
  files: ['**/*.tap', '!*-*']
  writeMode: Append
