# The image that every overlay and the smoke test run. Name your own copy here.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
images:
  - { name: radioway, newName: radioway }
