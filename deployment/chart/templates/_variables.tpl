{{/* The proxy's variables, as a YAML map. */}}
{{- define "faas-admit.variables" -}}
{{- $values := .Values }}
{{- $webhook := $values.webhook }}
{{- $hasRoutes := or $values.functions $values.mutatingFunctions $values.routes }}
{{- range $entry := concat (keys $values.env) $values.extraEnv }}
  {{- $name := $entry }}
  {{- if kindIs "map" $entry }}{{ $name = $entry.name }}{{ end }}
  {{- $hasRoutes = or $hasRoutes (regexMatch "^(MUTATING_|CONVERSION_)?FUNCTION_NAME(_|$)" $name) }}
{{- end }}

{{- $optional := dict
  "FUNCTION_NAME" ($hasRoutes | empty | ternary "requiredlabel" (join "," $values.functions))
  "MUTATING_FUNCTION_NAME" (join "," $values.mutatingFunctions)
  "FAILURE_POLICY" $webhook.failurePolicy
  "WEBHOOK_TIMEOUT_SECONDS" $webhook.timeoutSeconds
  "OBJECT_SELECTOR" $webhook.objectSelector
  "EXEMPT_NAMESPACES" (join "," $webhook.exemptNamespaces)
  "MATCH_CONDITIONS" (and $webhook.matchConditions (toRawJson $webhook.matchConditions))
  "REINVOCATION_POLICY" $webhook.reinvocationPolicy
  "GATEWAY_URL" (and (ne $values.openfaas.gatewayUrl "http://gateway.openfaas:8080") $values.openfaas.gatewayUrl)
  "FUNCTION_NAMESPACE" (and (ne $values.openfaas.functionNamespace "openfaas-fn") $values.openfaas.functionNamespace)
  "PORT" (and (ne (int $values.ports.https) 8443) (int $values.ports.https))
  "METRICS_PORT" (and (ne (int $values.ports.metrics) 9090) (int $values.ports.metrics))
}}
{{- $variables := dict
  "DEFAULT_KINDS" "workloads"
  "DEFAULT_OPERATIONS" "CREATE,UPDATE"
  "NAMESPACE_SELECTOR" $webhook.namespaceSelector
  "POD_NAMESPACE" .Release.Namespace
}}
{{- range $name, $value := $optional }}
  {{- if $value }}{{ $_ := set $variables $name (toString $value) }}{{ end }}
{{- end }}

{{- if $values.routes }}
  {{- $_ := set $variables "ROUTES_FILE" "/etc/faas-admit/routes/routes.yaml" }}
{{- else if not $values.pack.enabled }}
  {{- $_ := set $variables "OPTIONAL_ROUTES_FILE" "/etc/faas-admit/routes/routes.yaml" }}
{{- end }}
{{- if $values.pack.enabled }}
  {{- $_ := set $variables "FUNCTION_PACK" "policies" }}
  {{- $_ := set $variables "FUNCTION_URL" (printf "http://127.0.0.1:%d/" (int $values.pack.port)) }}
  {{- $_ := set $variables "WAIT_FOR_PACK" "true" }}
{{- end }}
{{- if include "faas-admit.packHasAccount" . }}
  {{- $_ := set $variables "PACK_KUBECONFIG_FILE" "/etc/faas-admit/pack-token/kubeconfig" }}
{{- end }}
{{- if include "faas-admit.tlsSecret" . }}
  {{- $_ := set $variables "TLS_CERT_FILE" "/etc/faas-admit/tls/tls.crt" }}
  {{- $_ := set $variables "TLS_KEY_FILE" "/etc/faas-admit/tls/tls.key" }}
{{- end }}
{{- if $values.certificate.secretName }}
  {{- $_ := set $variables "WEBHOOK_CA_FILE" "/etc/faas-admit/tls/ca.crt" }}
{{- end }}

{{- range $name, $value := $values.env }}{{ $_ := set $variables $name (toString $value) }}{{ end }}
{{- range $values.extraEnv }}{{ $_ := unset $variables .name }}{{ end }}
{{- toYaml $variables }}
{{- end }}
