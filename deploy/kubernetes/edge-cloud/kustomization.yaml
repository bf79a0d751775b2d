# Offload on each node that is labelled radioway/tier=edge, and the rest where it is cloud.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: radioway
resources: [../base, offload-edge.yaml]
components: [../image]
patches:
  - target: { kind: Deployment }
    patch: |
      - { op: add, path: /spec/template/spec/nodeSelector, value: { radioway/tier: cloud } }
  - target: { kind: Deployment, name: dashboard }
    patch: |
      - op: add
        path: /spec/template/spec/containers/0/env
        value: [{ name: RADIOWAY_OFFLOAD, value: "offload:50051,offload-edge:50051" }]
