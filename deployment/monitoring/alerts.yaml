# Needs the Prometheus Operator. Without it, use the content of `spec` as a plain rules file.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: faas-admit
  namespace: faas-admit
spec:
  groups:
    - name: faas-admit
      rules:
        - alert: FaasAdmitDown
          expr: absent(up{job="faas-admit"} == 1)
          for: 2m
          labels: { severity: critical }
          annotations:
            summary: No replica of the proxy is up, so guarded writes fail. Run faas-admit doctor.
        - alert: FaasAdmitNotRegistered
          expr: max by (namespace) (faas_admit_registered) == 0
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: The webhooks do not match the routes, so policies may not be enforced. Run faas-admit doctor.
        - alert: FaasAdmitReviewsFailing
          expr: |
            sum by (phase) (rate(faas_admit_reviews_total{outcome="failed"}[5m]))
              / sum by (phase) (rate(faas_admit_reviews_total[5m])) > 0.01
          for: 5m
          labels: { severity: critical }
          annotations:
            summary: "{{ $value | humanizePercentage }} of {{ $labels.phase }} reviews get no verdict."
        - alert: FaasAdmitFunctionFailing
          expr: sum by (function, cause) (rate(faas_admit_function_failures_total{cause!="cancelled"}[5m])) > 0
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: "{{ $labels.function }} fails ({{ $labels.cause }}). Under Ignore, its policy is not enforced."
        - alert: FaasAdmitRefusingReviews
          expr: sum by (phase) (rate(faas_admit_reviews_total{outcome="refused"}[5m])) > 0
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: 'The proxy refuses {{ $labels.phase }} requests. Its log lines "refused" say why.'
        - alert: FaasAdmitSlow
          expr: |
            histogram_quantile(0.99,
              sum by (le, phase) (rate(faas_admit_review_duration_seconds_bucket{phase!="convert"}[5m]))) > 1
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: "The slowest 1% of {{ $labels.phase }} reviews take over a second."
        - alert: FaasAdmitCertificateExpiring
          expr: (faas_admit_certificate_expiry_timestamp_seconds > 0) - time() < 7 * 86400
          for: 15m
          labels: { severity: critical }
          annotations:
            summary: "The serving certificate expires in {{ $value | humanizeDuration }}. Run faas-admit doctor."
        - alert: FaasAdmitRoutesFileRefused
          expr: faas_admit_routes_file_valid == 0
          for: 5m
          labels: { severity: warning }
          annotations:
            summary: The routes file is bad. Older routes are in force, and a new replica would not start.
        - alert: FaasAdmitReconcileFailing
          expr: max by (step) (faas_admit_reconcile_failing) == 1
          for: 10m
          labels: { severity: warning }
          annotations:
            summary: "The proxy's reconcile step {{ $labels.step }} keeps failing. Run faas-admit doctor."
