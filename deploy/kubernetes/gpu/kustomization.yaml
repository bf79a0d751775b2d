# An example that has NOT BEEN RUN on a GPU: the cloud's offload node on an NVIDIA one. Add `../gpu` to
# an overlay's components. It needs NVIDIA's device plugin, and the image that docs/deploying.md builds.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: offload.yaml
