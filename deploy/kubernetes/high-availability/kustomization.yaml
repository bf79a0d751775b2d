# Two replicas of each service, with coordination's state in three NATS nodes. It needs three machines.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: radioway
resources: [../base, nats.yaml]
components: [../image]
configMapGenerator:
  - name: nats
    files: [nats.conf]
replicas:
  - { name: coordination, count: 2 }
  - { name: offload, count: 2 }
patches:
  - path: coordination.yaml
  - patch: |
      $patch: delete
      apiVersion: v1
      kind: PersistentVolumeClaim
      metadata: { name: map, namespace: radioway }
  - target: { kind: HorizontalPodAutoscaler, name: navigation }
    patch: |
      - { op: replace, path: /spec/minReplicas, value: 2 }
  - target: { kind: Deployment, name: coordination }
    patch: |
      - op: add
        path: /spec/template/spec/topologySpreadConstraints
        value:
          - maxSkew: 1
            topologyKey: kubernetes.io/hostname
            whenUnsatisfiable: ScheduleAnyway
            labelSelector: { matchLabels: { app.kubernetes.io/name: coordination } }
  - target: { kind: Deployment, name: navigation }
    patch: |
      - op: add
        path: /spec/template/spec/topologySpreadConstraints
        value:
          - maxSkew: 1
            topologyKey: kubernetes.io/hostname
            whenUnsatisfiable: ScheduleAnyway
            labelSelector: { matchLabels: { app.kubernetes.io/name: navigation } }
  - target: { kind: Deployment, name: offload }
    patch: |
      - op: add
        path: /spec/template/spec/topologySpreadConstraints
        value:
          - maxSkew: 1
            topologyKey: kubernetes.io/hostname
            whenUnsatisfiable: ScheduleAnyway
            labelSelector: { matchLabels: { app.kubernetes.io/name: offload } }
