# Printed by "faas-admit manifests", which has other variants too: see docs/install.md.
apiVersion: v1
kind: Namespace
metadata:
  name: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
rules:
  - apiGroups:
      - ""
    resources:
      - secrets
    resourceNames:
      - faas-admit-tls
    verbs:
      - get
      - patch
  - apiGroups:
      - coordination.k8s.io
    resources:
      - leases
    resourceNames:
      - faas-admit
    verbs:
      - create
      - get
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: faas-admit
subjects:
  - kind: ServiceAccount
    name: faas-admit
    namespace: faas-admit
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
rules:
  - apiGroups:
      - admissionregistration.k8s.io
    resources:
      - mutatingwebhookconfigurations
      - validatingwebhookconfigurations
    resourceNames:
      - faas-admit
    verbs:
      - get
      - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: faas-admit
subjects:
  - kind: ServiceAccount
    name: faas-admit
    namespace: faas-admit
---
apiVersion: v1
kind: Secret
metadata:
  name: faas-admit-tls
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
    faas-admit/managed: "true"
---
apiVersion: coordination.k8s.io/v1
kind: Lease
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
---
apiVersion: v1
kind: Service
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
spec:
  selector:
    app.kubernetes.io/name: faas-admit
  ports:
    - name: https
      port: 443
      targetPort: https
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
spec:
  replicas: 2
  revisionHistoryLimit: 5
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: faas-admit
  template:
    metadata:
      labels:
        app.kubernetes.io/name: faas-admit
    spec:
      serviceAccountName: faas-admit
      automountServiceAccountToken: true
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: faas-admit
          matchLabelKeys:
            - pod-template-hash
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: faas-admit
          matchLabelKeys:
            - pod-template-hash
      containers:
        - name: proxy
          image: localhost/faas-admit:0.1.0
          args:
            - proxy
          env:
            - name: FUNCTION_NAME
              value: requiredlabel
            - name: DEFAULT_KINDS
              value: workloads
            - name: DEFAULT_OPERATIONS
              value: CREATE,UPDATE
            - name: NAMESPACE_SELECTOR
              value: faas-admit=enabled
            - name: POD_NAMESPACE
              value: faas-admit
            - name: OPTIONAL_ROUTES_FILE
              value: /etc/faas-admit/routes/routes.yaml
          ports:
            - name: https
              containerPort: 8443
            - name: metrics
              containerPort: 9090
          readinessProbe:
            httpGet:
              path: /readyz
              port: metrics
            timeoutSeconds: 5
            periodSeconds: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: metrics
            timeoutSeconds: 5
            periodSeconds: 10
            failureThreshold: 6
          resources:
            requests:
              cpu: 50m
              memory: 128Mi
            limits:
              memory: 1Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop:
                - ALL
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - name: routes
              mountPath: /etc/faas-admit/routes
              readOnly: true
      volumes:
        - name: routes
          configMap:
            name: faas-admit-routes
            optional: true
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: faas-admit
  namespace: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: faas-admit
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
  annotations:
    admissions.enforcer/disabled: "true"
    argocd.argoproj.io/sync-wave: "1"
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: faas-admit
  labels:
    app.kubernetes.io/name: faas-admit
  annotations:
    admissions.enforcer/disabled: "true"
    argocd.argoproj.io/sync-wave: "1"
