apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: deny-by-default
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
---
# Vehicles come from anywhere. To let in only their network and this namespace's pods, add
#   from: [{ ipBlock: { cidr: 10.20.0.0/16 } }, { podSelector: {} }]
# That needs `externalTrafficPolicy: Local` on the entrances, and a load balancer that is no proxy.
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
