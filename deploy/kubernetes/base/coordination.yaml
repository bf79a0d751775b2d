apiVersion: apps/v1
kind: Deployment
metadata:
  name: coordination
spec:
  replicas: 1
  # One process at a time can open the store.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: coordination }
  template:
    metadata:
      labels: { app.kubernetes.io/name: coordination, app.kubernetes.io/component: server }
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
          args: [serve, coordination, --data-dir, /data]
          envFrom:
            - configMapRef: { name: radioway }
          ports:
            - { name: grpc, containerPort: 50051 }
          # The kubelet's gRPC probes cannot speak TLS.
          startupProbe:
            httpGet: { scheme: HTTPS, port: grpc, path: /livez }
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: { scheme: HTTPS, port: grpc, path: /livez }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { scheme: HTTPS, port: grpc, path: /readyz }
            periodSeconds: 3
            timeoutSeconds: 3
          resources:
            requests: { cpu: 250m, memory: 256Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: credentials, mountPath: /credentials/server, readOnly: true }
            - { name: map, mountPath: /data }
      volumes:
        - name: credentials
          secret: { secretName: radioway-server, defaultMode: 0440 }
        - name: map
          persistentVolumeClaim: { claimName: map }
---
apiVersion: v1
kind: Service
metadata:
  name: coordination
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: coordination }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: coordination
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: coordination }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: map
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 4Gi }
