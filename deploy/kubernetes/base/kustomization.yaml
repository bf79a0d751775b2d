# Each service has a headless Service of its name. Clients find every replica through it, and spread
# calls themselves: one long gRPC connection would otherwise stay with one pod.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: radioway
resources:
  - namespace.yaml
  - coordination.yaml
  - navigation.yaml
  - offload.yaml
  - dashboard.yaml
  - entrances.yaml
  - network-policies.yaml
configMapGenerator:
  - name: radioway
    literals:
      - RADIOWAY_LISTEN=0.0.0.0:50051
      - RADIOWAY_CREDENTIALS=/credentials/server
      - RADIOWAY_COORDINATION=coordination:50051
      - RADIOWAY_NAVIGATION=navigation:50051
      - RADIOWAY_OFFLOAD=offload:50051
      - RADIOWAY_LOG_FORMAT=json
      # A load balancer chooses a pod for each connection, so vehicles must connect anew now and then.
      - RADIOWAY_MAX_CONNECTION_AGE=300
