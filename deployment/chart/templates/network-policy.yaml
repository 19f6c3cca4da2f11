{{- if .Values.networkPolicy.enabled }}
{{- if not .Values.networkPolicy.apiServerCIDRs }}
{{- fail "networkPolicy.enabled needs networkPolicy.apiServerCIDRs, or the API server could not call the proxy" }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "faas-admit.metadata" (dict "root" .) }}
spec:
  podSelector:
    matchLabels:
      {{- include "faas-admit.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        {{- range .Values.networkPolicy.apiServerCIDRs }}
        - ipBlock: { cidr: {{ quote . }} }
        {{- end }}
        {{- /* Managed control planes often call through a tunnel whose agents run in kube-system. */}}
        - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: kube-system } }
      ports: [{ protocol: TCP, port: https }]
    - from:
        - namespaceSelector: { matchLabels: { faas-admit/metrics: enabled } }
      ports: [{ protocol: TCP, port: metrics }]
{{- end }}
