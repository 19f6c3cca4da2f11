{{/* Empty unless the pack has look-ups, and so a ServiceAccount of its own. */}}
{{- define "faas-admit.packHasAccount" -}}
{{- if and .Values.pack.enabled (or .Values.pack.lookups.rules .Values.pack.lookups.secrets) }}true{{ end }}
{{- end }}
