# A small web service's Pod. Each of the four mutators changes it, and then the five validators allow it.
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
  annotations:
    example.com/team: shop
spec:
  containers:
    - name: web
      image: registry.example/web:1.27
      ports:
        - { name: http, containerPort: 8080 }
      env:
        - { name: LOG_LEVEL, value: info }
      readinessProbe:
        httpGet: { path: /ready, port: http }
      resources:
        requests: { cpu: 100m }
