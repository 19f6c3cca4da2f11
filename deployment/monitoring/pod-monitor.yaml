# Needs the Prometheus Operator. Add whatever label your Prometheus selects PodMonitors by.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: faas-admit
  namespace: faas-admit
spec:
  # Gives the series job="faas-admit", which the alerts and the dashboard select.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: faas-admit
  podMetricsEndpoints:
    - port: metrics
      interval: 30s
