# Everything on one machine, with the storage class that k3s brings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: radioway
resources: [../base]
components: [../image]
patches:
  - target: { kind: PersistentVolumeClaim, name: map }
    patch: |
      - { op: add, path: /spec/storageClassName, value: local-path }
  - target: { kind: HorizontalPodAutoscaler, name: navigation }
    patch: |
      - { op: replace, path: /spec/maxReplicas, value: 2 }
