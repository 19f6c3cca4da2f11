{{- /* The proxy fills in these objects. The fields that it sets are left out, so that an upgrade does not reset them. */}}
{{- $annotations := merge dict .Values.webhook.annotations (dict "admissions.enforcer/disabled" "true" "argocd.argoproj.io/sync-wave" "1") }}
{{- if .Values.certificate.certManager.enabled }}
{{- $_ := set $annotations "cert-manager.io/inject-ca-from" (print .Release.Namespace "/faas-admit") }}
{{- end }}
{{- range $kind := list "MutatingWebhookConfiguration" "ValidatingWebhookConfiguration" }}
apiVersion: admissionregistration.k8s.io/v1
kind: {{ $kind }}
{{ include "faas-admit.metadata" (dict "root" $ "isClusterWide" true "annotations" $annotations) }}
---
{{- end }}
apiVersion: coordination.k8s.io/v1
kind: Lease
{{ include "faas-admit.metadata" (dict "root" .) }}
{{- if not (include "faas-admit.tlsSecret" .) }}
---
apiVersion: v1
kind: Secret
{{ include "faas-admit.metadata" (dict "root" . "name" "faas-admit-tls" "labels" (dict "faas-admit/managed" "true")) }}
{{- end }}
