{{- with .Values.certificate.certManager }}
{{- if .enabled }}
{{- if not .issuerRef }}
{{- /* A CA that keeps its key, so that renewing the serving certificate does not change the caBundle. */}}
apiVersion: cert-manager.io/v1
kind: Issuer
{{ include "faas-admit.metadata" (dict "root" $ "name" "faas-admit-self-signed") }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
{{ include "faas-admit.metadata" (dict "root" $ "name" "faas-admit-ca") }}
spec:
  isCA: true
  secretName: faas-admit-ca
  commonName: faas-admit-ca
  duration: 87600h0m0s
  privateKey: { algorithm: ECDSA, rotationPolicy: Never }
  issuerRef: { kind: Issuer, name: faas-admit-self-signed }
---
apiVersion: cert-manager.io/v1
kind: Issuer
{{ include "faas-admit.metadata" (dict "root" $ "name" "faas-admit-ca") }}
spec:
  ca: { secretName: faas-admit-ca }
---
{{- end }}
apiVersion: cert-manager.io/v1
kind: Certificate
{{ include "faas-admit.metadata" (dict "root" $) }}
spec:
  secretName: faas-admit-serving
  commonName: faas-admit
  dnsNames:
    - faas-admit.{{ $.Release.Namespace }}.svc
    - faas-admit.{{ $.Release.Namespace }}.svc.cluster.local
  usages: [digital signature, server auth]
  privateKey: { algorithm: ECDSA }
  issuerRef: {{ .issuerRef | default (dict "kind" "Issuer" "name" "faas-admit-ca") | toJson }}
{{- end }}
{{- end }}
