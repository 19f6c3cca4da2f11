{{/* The proxy finds its objects by name, so the names do not depend on the release's name. */}}
{{- define "faas-admit.clusterWideName" -}}
{{ eq .Release.Namespace "faas-admit" | ternary "faas-admit" (print "faas-admit-" .Release.Namespace) }}
{{- end }}

{{- define "faas-admit.selector" -}}
app.kubernetes.io/name: faas-admit
{{- end }}

{{/* Takes a dict with root, and optionally name, isClusterWide, labels and annotations. */}}
{{- define "faas-admit.metadata" -}}
{{- $values := .root.Values -}}
metadata:
  {{- if .isClusterWide }}
  name: {{ include "faas-admit.clusterWideName" .root }}
  {{- else }}
  name: {{ .name | default "faas-admit" }}
  namespace: {{ .root.Release.Namespace | quote }}
  {{- end }}
  labels:
    {{- merge (include "faas-admit.selector" . | fromYaml) (.labels | default dict) $values.commonLabels | toYaml | nindent 4 }}
  {{- with merge dict (.annotations | default dict) $values.commonAnnotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{/* Takes a list of the root and an image's values. */}}
{{- define "faas-admit.image" -}}
{{- $image := last . -}}
{{- $name := list $image.registry $image.repository | compact | join "/" -}}
{{- $version := $image.digest | empty | ternary (print ":" ($image.tag | default (first .).Chart.AppVersion)) (print "@" $image.digest) -}}
image: {{ print $name $version | quote }}
{{- with $image.pullPolicy }}
imagePullPolicy: {{ . }}
{{- end }}
{{- end }}

{{- define "faas-admit.routesText" -}}
{{- if kindIs "string" .Values.routes }}{{ .Values.routes }}{{ else }}{{ toYaml .Values.routes }}{{ "\n" }}{{ end }}
{{- end }}

{{/* With a pack, the name changes with the routes, so that they roll out together with the pack's image. */}}
{{- define "faas-admit.routesConfigMap" -}}
faas-admit-routes
{{- if .Values.pack.enabled -}}
-{{ dict "data" (dict "routes.yaml" (include "faas-admit.routesText" .)) | toRawJson | sha256sum | trunc 16 }}
{{- end }}
{{- end }}

{{/* Empty if the proxy makes its own certificate. */}}
{{- define "faas-admit.tlsSecret" -}}
{{- if and .Values.certificate.secretName .Values.certificate.certManager.enabled }}
{{- fail "give either certificate.secretName or certificate.certManager.enabled, and not both" }}
{{- end }}
{{- .Values.certificate.certManager.enabled | ternary "faas-admit-serving" .Values.certificate.secretName }}
{{- end }}
