{{- $wideName := include "faas-admit.clusterWideName" . }}
{{- if .Values.serviceAccount.create }}
apiVersion: v1
kind: ServiceAccount
{{ include "faas-admit.metadata" (dict "root" . "annotations" .Values.serviceAccount.annotations) }}
---
{{- end }}
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ include "faas-admit.metadata" (dict "root" .) }}
rules:
  {{- if not (include "faas-admit.tlsSecret" .) }}
  - { apiGroups: [""], resources: [secrets], resourceNames: [faas-admit-tls], verbs: [get, patch] }
  {{- end }}
  - { apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [faas-admit], verbs: [create, get, patch] }
  {{- if and .Values.openshift .Values.hostNetwork }}
  - apiGroups: [security.openshift.io]
    resources: [securitycontextconstraints]
    resourceNames: [hostnetwork-v2]
    verbs: [use]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
{{ include "faas-admit.metadata" (dict "root" .) }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: faas-admit }
subjects:
  - { kind: ServiceAccount, name: faas-admit, namespace: {{ quote .Release.Namespace }} }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ include "faas-admit.metadata" (dict "root" . "isClusterWide" true) }}
rules:
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [{{ $wideName }}]
    verbs: [get, patch]
  {{- if and .Values.convertedCRDs (not .Values.certificate.certManager.enabled) }}
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames: {{ toJson .Values.convertedCRDs }}
    verbs: [get, patch]
  {{- end }}
  {{- with .Values.rbac.extraRules }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
{{ include "faas-admit.metadata" (dict "root" . "isClusterWide" true) }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $wideName }} }
subjects:
  - { kind: ServiceAccount, name: faas-admit, namespace: {{ quote .Release.Namespace }} }
