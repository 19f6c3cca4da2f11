{{- if .Values.routes }}
{{- $metadata := dict "root" . "name" (include "faas-admit.routesConfigMap" .) }}
{{- if .Values.pack.enabled }}
{{- $_ := set $metadata "labels" (dict "faas-admit/content" "routes") }}
{{- $_ := set $metadata "annotations" (dict "argocd.argoproj.io/sync-options" "PruneLast=true" "kustomize.toolkit.fluxcd.io/prune" "disabled") }}
{{- end }}
apiVersion: v1
kind: ConfigMap
{{ include "faas-admit.metadata" $metadata }}
{{- if .Values.pack.enabled }}
immutable: true
{{- end }}
data:
  routes.yaml: {{ include "faas-admit.routesText" . | toJson }}
{{- end }}
