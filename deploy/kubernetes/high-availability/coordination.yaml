apiVersion: apps/v1
kind: Deployment
metadata:
  name: coordination
  namespace: radioway
spec:
  strategy: { type: RollingUpdate }
  template:
    spec:
      containers:
        - name: radioway
          args: [serve, coordination]
          env:
            - name: NATS_PASSWORD
              valueFrom: { secretKeyRef: { name: radioway-nats, key: password } }
            - name: RADIOWAY_STORE
              value: nats://radioway:$(NATS_PASSWORD)@nats-0.nats:4222,nats-1.nats:4222,nats-2.nats:4222
          volumeMounts:
            - { mountPath: /data, $patch: delete }
      volumes:
        - { name: map, $patch: delete }
