# The VDA 5050 bridge, for a broker that you have. In an overlay, list it before the image:
#   components: [../vda5050, ../image]
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [bridge.yaml]
configMapGenerator:
  # Each flag of the bridge has such a variable.
  - name: vda5050
    literals:
      - RADIOWAY_BROKER=mqtts://broker.example.com:8883
      - RADIOWAY_CONNECT=coordination:50051
      - RADIOWAY_CREDENTIALS=/credentials/bridge
      # - RADIOWAY_BROKER_USER=fleet
      # - RADIOWAY_BROKER_PASSWORD_FILE=/broker/password
      # - RADIOWAY_BROKER_CA=/broker/ca.crt
