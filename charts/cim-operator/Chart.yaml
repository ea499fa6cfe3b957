apiVersion: v2
name: cim-operator
description: GitOps for the machines under a Kubernetes cluster, in the vocabulary of DMTF CIM
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.32.0-0'
