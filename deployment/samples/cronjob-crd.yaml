# The function cronjob-versions converts this kind, behind a proxy in the namespace faas-admit, which fills in caBundle.
# The patterns keep out a schedule that has no form in the other version, even where no admission route is in force.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: cronjobs.batch.example.com
spec:
  group: batch.example.com
  scope: Namespaced
  names: { kind: CronJob, plural: cronjobs, singular: cronjob }
  conversion:
    strategy: Webhook
    webhook:
      conversionReviewVersions: [v1, v1beta1]
      clientConfig:
        service: { namespace: faas-admit, name: faas-admit, port: 443, path: /convert }
  versions:
    - name: v1
      served: true
      storage: true
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          type: object
          required: [spec]
          properties:
            spec:
              type: object
              x-kubernetes-preserve-unknown-fields: true
              required: [schedule]
              properties:
                schedule:
                  type: string
                  pattern: '^(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|\s*[!-~]+(\s+[!-~]+){4}\s*)$'
                startingDeadlineSeconds: &count { type: integer, format: int64, minimum: 0 }
                concurrencyPolicy: &concurrency { type: string, enum: [Allow, Forbid, Replace] }
                suspend: { type: boolean }
                jobTemplate: &anything { type: object, x-kubernetes-preserve-unknown-fields: true }
                successfulJobsHistoryLimit: *count
                failedJobsHistoryLimit: *count
            status: *anything
    - name: v2
      served: true
      storage: false
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          type: object
          required: [spec]
          properties:
            spec:
              type: object
              x-kubernetes-preserve-unknown-fields: true
              required: [schedule]
              properties:
                schedule:
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                  properties:
                    minute: &field { type: string, pattern: "^[!-~]+$" }
                    hour: *field
                    dayOfMonth: *field
                    month: *field
                    dayOfWeek: *field
                startingDeadlineSeconds: *count
                concurrencyPolicy: *concurrency
                suspend: { type: boolean }
                jobTemplate: *anything
                successfulJobsHistoryLimit: *count
                failedJobsHistoryLimit: *count
            status: *anything
