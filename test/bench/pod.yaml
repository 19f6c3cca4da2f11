# A small web service's Pod, with the six labels. Its review is what the benchmark sends.
apiVersion: v1
kind: Pod
metadata:
  name: web
  labels:
    app.kubernetes.io/name: web
    app.kubernetes.io/instance: web-shop
    app.kubernetes.io/version: "1.27"
    app.kubernetes.io/component: frontend
    app.kubernetes.io/part-of: shop
    app.kubernetes.io/managed-by: kubectl
spec:
  containers:
    - name: web
      image: nginx:1.27
      ports:
        - { name: http, containerPort: 8080 }
      env:
        - { name: LOG_LEVEL, value: info }
      readinessProbe:
        httpGet: { path: /ready, port: http }
      resources:
        requests: { cpu: 100m }
        limits: { memory: 128Mi }
