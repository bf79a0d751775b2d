# The ways in from outside the cluster. They pass TLS through, so callers keep their certificates.
# Each has a port of its own, since k3s puts them all on the node's one address.
# `Local` keeps the callers' own addresses, which a network policy's ipBlock needs.
apiVersion: v1
kind: Service
metadata:
  name: coordination-entrance
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: coordination }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
---
apiVersion: v1
kind: Service
metadata:
  name: navigation-entrance
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: navigation }
  ports:
    - { name: grpc, port: 50052, targetPort: grpc }
---
apiVersion: v1
kind: Service
metadata:
  name: offload-entrance
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: offload }
  ports:
    - { name: grpc, port: 50053, targetPort: grpc }
---
apiVersion: v1
kind: Service
metadata:
  name: dashboard-entrance
spec:
  type: LoadBalancer
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: dashboard }
  ports:
    - { name: grpc, port: 8443, targetPort: grpc }
