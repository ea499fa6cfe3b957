# An administrator grants some of a node's libvirt domains and networks. The chart needs libvirt.enabled.
apiVersion: cim-operator.io/v1alpha1
kind: VirtualSystemHost
metadata:
  name: web-hosting
spec:
  nodeName: node-a
  allowedNamespaces: [default]
  virtualSystems: ['web-*']
  networks: [default]
