apiVersion: v1
kind: Service
{{ include "faas-admit.metadata" (dict "root" .) }}
spec:
  selector:
    {{- include "faas-admit.selector" . | nindent 4 }}
  ports:
    - { name: https, port: 443, targetPort: https }
    {{- if .Values.serviceMonitor.enabled }}
    - { name: metrics, port: 9090, targetPort: metrics }
    {{- end }}
{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "faas-admit.metadata" (dict "root" . "labels" .Values.serviceMonitor.labels) }}
spec:
  selector:
    matchLabels:
      {{- include "faas-admit.selector" . | nindent 6 }}
  endpoints:
    - port: metrics
      {{- with .Values.serviceMonitor.interval }}
      interval: {{ quote . }}
      {{- end }}
{{- end }}
