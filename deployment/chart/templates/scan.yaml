{{- if .Values.scan.schedule }}
{{- $values := .Values }}
{{- $pack := $values.pack }}
{{- $roleName := print (include "faas-admit.clusterWideName" .) "-scan" }}
{{- $metadata := include "faas-admit.metadata" (dict "root" . "name" "faas-admit-scan") }}
{{- $roleMetadata := include "faas-admit.metadata" (dict "root" . "isClusterWide" true) | fromYaml }}
{{- $_ := set $roleMetadata.metadata "name" $roleName }}

{{- /* The Pod is the proxy's, with another command and another account, and without the proxy's key. */}}
{{- $root := dict "Values" (deepCopy $values) "Release" .Release "Chart" .Chart "Capabilities" .Capabilities "Template" .Template }}
{{- $_ := set $root.Values "certificate" (dict "secretName" "" "certManager" (dict "enabled" false)) }}
{{- $_ := set $root.Values "hostNetwork" false }}
{{- $_ := set $root.Values.pack "lookups" dict }}
{{- $template := (include (print .Template.BasePath "/deployment.yaml") $root | fromYaml).spec.template }}
{{- $_ := set $template.metadata.labels "app.kubernetes.io/name" "faas-admit-scan" }}
{{- $pod := omit $template.spec "topologySpreadConstraints" "affinity" "priorityClassName" }}
{{- $scan := omit (first $pod.containers) "ports" "readinessProbe" "livenessProbe" }}
{{- $_ := set $scan "name" "scan" }}
{{- $_ := set $scan "args" (list "scheduled-scan") }}
{{- $_ := set $pod "containers" (list $scan) }}
{{- $_ := set $pod "serviceAccountName" "faas-admit-scan" }}
{{- $_ := set $pod "restartPolicy" "Never" }}
{{- if $pack.enabled }}
{{- $lookups := dict "name" "LOOKUP_COMMAND_URL" "value" (printf "http://127.0.0.1:%d/" (int $values.ports.metrics)) }}
{{- range $container := list $scan (first $pod.initContainers) }}
{{- $_ := set $container "env" (append $container.env $lookups) }}
{{- end }}
{{- end }}
apiVersion: v1
kind: ServiceAccount
{{ $metadata }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
{{ toYaml $roleMetadata }}
rules:
  - { apiGroups: [""], resources: [namespaces], verbs: [get, list] }
  - { apiGroups: [openreports.io], resources: [reports, clusterreports], verbs: [list, create, patch, delete] }
  - { apiGroups: [wgpolicyk8s.io], resources: [policyreports, clusterpolicyreports], verbs: [list, create, patch, delete] }
  {{- with concat $values.scan.rules $values.scan.extraRules }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
{{ toYaml $roleMetadata }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $roleName }} }
subjects:
  - { kind: ServiceAccount, name: faas-admit-scan, namespace: {{ quote .Release.Namespace }} }
---
apiVersion: batch/v1
kind: CronJob
{{ $metadata }}
spec:
  schedule: {{ quote $values.scan.schedule }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 1
      activeDeadlineSeconds: 3600
      template:
        {{- dict "metadata" $template.metadata "spec" $pod | toYaml | nindent 8 }}
{{- end }}
