# One share for each protocol besides NFS. `kubectl get fileshares` gives their URLs.
apiVersion: v1
kind: Secret
metadata:
  name: staff
data:
  alice: Y2hhbmdlLW1l # change-me
---
# smbclient //192.0.2.11/office.default -U alice.default%change-me
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: office
spec:
  pool: pool-a
  sharedElementPath: office
  createIfMissing: true
  fileSharingProtocol: CIFS
  defaultReadWrite: ReadWrite
  clients: [192.0.2.100]
  users: { secretName: staff }
  encryption: Required
  comment: Letters and plans
---
# curl -u alice:change-me -T notes.txt http://192.0.2.11:20100/
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: notes
spec:
  pool: pool-a
  sharedElementPath: notes
  createIfMissing: true
  fileSharingProtocol: WebDAV
  port: 20100
  defaultReadWrite: ReadWrite
  clients: [192.0.2.100]
  users: { secretName: staff }
  # tls: { secretName: notes-tls }
---
# Anyone may read, and one host may also PUT and DELETE.
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: downloads
spec:
  pool: pool-a
  sharedElementPath: downloads
  createIfMissing: true
  fileSharingProtocol: HTTP
  port: 20101
  guestAccess: true
  clientAccess: [{ client: 192.0.2.100, readWrite: ReadWrite }]
---
# curl -u alice:change-me -T scan.pdf ftp://192.0.2.11:20102/
apiVersion: cim-operator.io/v1alpha1
kind: FileShare
metadata:
  name: scans
spec:
  pool: pool-a
  sharedElementPath: scans
  createIfMissing: true
  fileSharingProtocol: FTP
  port: 20102
  defaultReadWrite: ReadWrite
  clients: [192.0.2.100]
  users: { secretName: staff }
