{{- $values := .Values }}
{{- $pack := $values.pack }}
{{- $tlsSecret := include "faas-admit.tlsSecret" . }}
{{- $hasRoutesVolume := or $values.routes (not $pack.enabled) }}
{{- $ports := list (int $values.ports.https) (int $values.ports.metrics) }}
{{- if $pack.enabled }}{{ $ports = append $ports (int $pack.port) }}{{ end }}
{{- $bindsLowPort := lt (int (min $values.ports.https $values.ports.metrics $pack.port)) 1024 }}
{{- if ne (len (uniq $ports)) (len $ports) }}
{{- fail "ports.https, ports.metrics and pack.port must differ" }}
{{- end }}
{{- if and $values.hostNetwork (or $bindsLowPort (has 10250 $ports)) }}
{{- fail "with hostNetwork, each port must be 1024 or higher, and not the kubelet's 10250" }}
{{- end }}
{{- if and $pack.enabled (semverCompare "<1.29.0-0" .Capabilities.KubeVersion.Version) }}
{{- fail "pack.enabled needs sidecar containers, which Kubernetes has from 1.29" }}
{{- end }}
{{- $podSecurityContext := deepCopy $values.podSecurityContext }}
{{- if $bindsLowPort }}
{{- $_ := merge $podSecurityContext (dict "sysctls" (list (dict "name" "net.ipv4.ip_unprivileged_port_start" "value" "0"))) }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
{{ include "faas-admit.metadata" (dict "root" .) }}
spec:
  replicas: {{ $values.replicas }}
  revisionHistoryLimit: 5
  strategy:
    type: RollingUpdate
    rollingUpdate:
      {{- /* On the host's network each node can run only one Pod, so a rollout may have to stop an old Pod first. */}}
      maxUnavailable: {{ and $values.hostNetwork (gt (int $values.replicas) 1) | ternary 1 0 }}
      maxSurge: 1
  selector:
    matchLabels:
      {{- include "faas-admit.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "faas-admit.selector" . | fromYaml) $values.podLabels $values.commonLabels | toYaml | nindent 8 }}
      {{- with $values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: faas-admit
      {{- /* With a pack, the token is mounted into the proxy's container only. */}}
      automountServiceAccountToken: {{ not $pack.enabled }}
      enableServiceLinks: false
      securityContext:
        {{- toYaml $podSecurityContext | nindent 8 }}
      {{- if $values.hostNetwork }}
      hostNetwork: true
      {{- end }}
      {{- with $values.dnsPolicy | default (and $values.hostNetwork "ClusterFirstWithHostNet") }}
      dnsPolicy: {{ . }}
      {{- end }}
      {{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" }}
      {{- with get $values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- if $pack.enabled }}
      initContainers:
        - name: pack
          {{- include "faas-admit.image" (list . $pack.image) | nindent 10 }}
          restartPolicy: Always
          env:
            - { name: BIND_ADDRESS, value: 127.0.0.1 }
            - { name: PORT, value: {{ int $pack.port | quote }} }
            - { name: SHUTDOWN_DELAY_SECONDS, value: "0" }
            {{- if include "faas-admit.packHasAccount" . }}
            - { name: LOOKUP_KUBECONFIG, value: /etc/faas-admit/pack-token/kubeconfig }
            {{- end }}
            {{- with $pack.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- $script := "http.get(process.argv[1], (answer) => process.exit(answer.statusCode === 200 ? 0 : 1))" }}
          {{- $command := list "node" "--eval" $script (printf "http://127.0.0.1:%d/_/health" (int $pack.port)) | toRawJson }}
          startupProbe: { exec: { command: {{ $command }} }, timeoutSeconds: 5, periodSeconds: 2, failureThreshold: 30 }
          livenessProbe: { exec: { command: {{ $command }} }, timeoutSeconds: 5, periodSeconds: 10, failureThreshold: 3 }
          resources:
            {{- toYaml $pack.resources | nindent 12 }}
          securityContext:
            {{- toYaml $values.securityContext | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - { name: pack-tmp, mountPath: /tmp }
            {{- if include "faas-admit.packHasAccount" . }}
            - { name: pack-token, mountPath: /etc/faas-admit/pack-token, readOnly: true }
            {{- end }}
            {{- with $pack.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      {{- end }}
      containers:
        - name: proxy
          {{- include "faas-admit.image" (list . $values.image) | nindent 10 }}
          args: [proxy]
          env:
            {{- with $values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
            {{- range $name, $value := include "faas-admit.variables" . | fromYaml }}
            - name: {{ quote $name }}
              {{- with $value }}
              value: {{ toJson . }}
              {{- end }}
            {{- end }}
          ports:
            - { name: https, containerPort: {{ int $values.ports.https }} }
            - { name: metrics, containerPort: {{ int $values.ports.metrics }} }
          readinessProbe: { httpGet: { path: /readyz, port: metrics }, timeoutSeconds: 5, periodSeconds: 2 }
          livenessProbe: { httpGet: { path: /healthz, port: metrics }, timeoutSeconds: 5, periodSeconds: 10, failureThreshold: 6 }
          resources:
            {{- toYaml $values.resources | nindent 12 }}
          securityContext:
            {{- toYaml $values.securityContext | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            {{- if $hasRoutesVolume }}
            - { name: routes, mountPath: /etc/faas-admit/routes, readOnly: true }
            {{- end }}
            {{- if $tlsSecret }}
            - { name: tls, mountPath: /etc/faas-admit/tls, readOnly: true }
            {{- end }}
            {{- if $pack.enabled }}
            - { name: proxy-token, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true }
            {{- end }}
            {{- if include "faas-admit.packHasAccount" . }}
            - { name: pack-token, mountPath: /etc/faas-admit/pack-token }
            {{- end }}
            {{- with $values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        {{- if $hasRoutesVolume }}
        - name: routes
          configMap:
            name: {{ include "faas-admit.routesConfigMap" . }}
            {{- if not $values.routes }}
            optional: true
            {{- end }}
        {{- end }}
        {{- if $tlsSecret }}
        - name: tls
          secret: { secretName: {{ quote $tlsSecret }} }
        {{- end }}
        {{- if $pack.enabled }}
        - name: proxy-token
          projected:
            sources:
              - serviceAccountToken: { path: token, expirationSeconds: 3600 }
              - configMap: { name: kube-root-ca.crt, items: [{ key: ca.crt, path: ca.crt }] }
              - downwardAPI: { items: [{ path: namespace, fieldRef: { apiVersion: v1, fieldPath: metadata.namespace } }] }
        {{- if include "faas-admit.packHasAccount" . }}
        - name: pack-token
          emptyDir: { medium: Memory, sizeLimit: 1Mi }
        {{- end }}
        - name: pack-tmp
          emptyDir: { medium: Memory, sizeLimit: 64Mi }
        {{- end }}
        {{- with $values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
