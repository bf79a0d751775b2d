apiVersion: v1
kind: Namespace
metadata:
  name: radioway
  labels:
    pod-security.kubernetes.io/enforce: restricted
