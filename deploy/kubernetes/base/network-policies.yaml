apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deny-by-default
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
---
# Vehicles come from anywhere. Add an ipBlock to let in their network only.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: into-servers
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: server }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 50051 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: out-to-servers-and-dns
spec:
  podSelector: {}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: { app.kubernetes.io/component: server }
      ports: [{ port: 50051 }]
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
