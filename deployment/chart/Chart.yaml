apiVersion: v2
name: faas-admit
description: Kubernetes admission policies as OpenFaaS functions
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.28.0-0"
keywords: [admission, policy, webhook]
