{{- /* The rights to read the cluster: the proxy's for a namespaceSelector, and the pack's for its look-ups. */}}
{{- $wideName := include "faas-admit.clusterWideName" . }}
{{- $namespace := .Release.Namespace }}
{{- $lookups := .Values.pack.lookups }}
{{- $roles := list }}
{{- if regexMatch "(?m)^[^#\\n]*namespaceSelector" (include "faas-admit.routesText" .) }}
  {{- $rule := dict "apiGroups" (list "") "resources" (list "namespaces") "verbs" (list "get" "list" "watch") }}
  {{- $roles = append $roles (dict "name" "namespaces" "account" "faas-admit" "rules" (list $rule)) }}
{{- end }}

{{- if include "faas-admit.packHasAccount" . }}
  {{- range $lookups.rules }}
    {{- if and (or (has "" .apiGroups) (has "*" .apiGroups)) (or (has "secrets" .resources) (has "*" .resources)) }}
      {{- fail "pack.lookups.rules must not cover Secrets: name them in pack.lookups.secrets" }}
    {{- end }}
  {{- end }}
  {{- $roles = append $roles (dict "name" "lookups" "account" "faas-admit-lookups" "rules" $lookups.rules) }}

  {{- $secrets := dict }}
  {{- range $lookups.secrets }}
    {{- $within := .namespace | default $namespace }}
    {{- $_ := set $secrets $within (concat (get $secrets $within | default list) .names) }}
  {{- end }}
  {{- range list "faas-admit-tls" "faas-admit-serving" "faas-admit-ca" .Values.certificate.secretName }}
    {{- if has . (get $secrets $namespace | default list) }}
      {{- fail (printf "pack.lookups.secrets: the Secret %s holds the proxy's key and is never granted" .) }}
    {{- end }}
  {{- end }}
  {{- range $within, $names := $secrets }}
    {{- $rule := dict "apiGroups" (list "") "resources" (list "secrets") "resourceNames" $names "verbs" (list "get") }}
    {{- $roles = append $roles (dict "name" "lookups" "namespace" $within "account" "faas-admit-lookups" "rules" (list $rule)) }}
  {{- end }}

  {{- $rule := dict "apiGroups" (list "") "resources" (list "serviceaccounts/token") "resourceNames" (list "faas-admit-lookups") "verbs" (list "create") }}
  {{- $roles = append $roles (dict "name" "pack-token" "namespace" $namespace "account" "faas-admit" "rules" (list $rule)) }}
apiVersion: v1
kind: ServiceAccount
{{ include "faas-admit.metadata" (dict "root" . "name" "faas-admit-lookups") }}
{{- end }}

{{- range $roles }}
{{- $kind := .namespace | empty | ternary "ClusterRole" "Role" }}
{{- $metadata := (include "faas-admit.metadata" (dict "root" $ "isClusterWide" true) | fromYaml).metadata }}
{{- $_ := set $metadata "name" (printf "%s:%s" $wideName .name) }}
{{- with .namespace }}{{ $_ := set $metadata "namespace" . }}{{ end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata: {{ toJson $metadata }}
rules: {{ toJson .rules }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata: {{ toJson $metadata }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ quote $metadata.name }} }
subjects:
  - { kind: ServiceAccount, name: {{ .account }}, namespace: {{ quote $namespace }} }
{{- end }}
