apiVersion: apps/v1
kind: Deployment
metadata:
  name: offload
spec:
  # A new pod could not start while the old one holds the only GPU.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  template:
    spec:
      # k3s and NVIDIA's operator both make this class. Leave it out where the runtime is the default.
      runtimeClassName: nvidia
      tolerations:
        - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
      containers:
        - name: radioway
          image: radioway-gpu:0.1.0
          env:
            - { name: RADIOWAY_EXECUTION_PROVIDER, value: cuda }
          resources:
            # Frames are still decoded on the CPU, and CUDA's libraries take gigabytes.
            requests: { cpu: "2", memory: 4Gi }
            limits: { memory: 8Gi, nvidia.com/gpu: 1 }
