apiVersion: apps/v1
kind: Deployment
metadata:
  name: navigation
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: navigation }
  template:
    metadata:
      labels: { app.kubernetes.io/name: navigation, app.kubernetes.io/component: server }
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
          args: [serve, navigation]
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
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 3Gi }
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
  name: navigation
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: navigation }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: navigation
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: navigation }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: navigation
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: navigation }
  minReplicas: 1
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
