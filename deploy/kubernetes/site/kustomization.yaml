# Gives coordination and navigation the same lanes and masks. Add `../site` to an overlay's components,
# name your files in files.yaml, and put them into a ConfigMap:
#   kubectl create configmap radioway-site --namespace radioway --from-file lanes.geojson
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: files.yaml
    target: { kind: Deployment, name: coordination|navigation }
