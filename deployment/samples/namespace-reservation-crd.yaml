# A reservation has no fields: its name is the name that it holds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: namespacereservations.faas-admit.example.com
spec:
  group: faas-admit.example.com
  scope: Cluster
  names: { kind: NamespaceReservation, plural: namespacereservations, singular: namespacereservation }
  versions:
    - name: v1
      served: true
      storage: true
      schema:
        openAPIV3Schema:
          type: object
