apiVersion: apps/v1
kind: Deployment
metadata:
  name: dashboard
spec:
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: dashboard }
  template:
    metadata:
      labels: { app.kubernetes.io/name: dashboard, app.kubernetes.io/component: server }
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
          args: [serve, dashboard]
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
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: credentials, mountPath: /credentials/server, readOnly: true }
      volumes:
        - name: credentials
          secret: { secretName: radioway-server, defaultMode: 0440 }
---
apiVersion: v1
kind: Service
metadata:
  name: dashboard
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: dashboard }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
