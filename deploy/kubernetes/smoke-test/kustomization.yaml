# It is apart from the overlays, since its agents write a made-up site into the master map.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: radioway
resources: [job.yaml]
components: [../image]
