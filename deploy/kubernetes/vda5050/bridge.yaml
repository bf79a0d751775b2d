apiVersion: apps/v1
kind: Deployment
metadata:
  name: vda5050
spec:
  # A second replica is a standby. Coordination hears only one for each vehicle.
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: vda5050 }
  template:
    metadata:
      labels: { app.kubernetes.io/name: vda5050, app.kubernetes.io/component: bridge }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: radioway
          image: radioway:0.1.0
          command: [/usr/local/bin/radioway-vda5050]
          envFrom:
            - configMapRef: { name: vda5050 }
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: credentials, mountPath: /credentials/bridge, readOnly: true }
            - { name: broker, mountPath: /broker, readOnly: true }
      volumes:
        - name: credentials
          secret: { secretName: radioway-bridge, defaultMode: 0440 }
        # Your own Secret, with the broker's password and certificates.
        - name: broker
          secret: { secretName: radioway-broker, defaultMode: 0440, optional: true }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bridge-to-broker
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: vda5050 }
  policyTypes: [Egress]
  egress:
    - ports: [{ port: 1883 }, { port: 8883 }]
