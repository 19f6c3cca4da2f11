# While this exists, `kubectl create namespace payments` is denied.
apiVersion: faas-admit.example.com/v1
kind: NamespaceReservation
metadata:
  name: payments
