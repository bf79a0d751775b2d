apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: offload-edge
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: offload-edge }
  template:
    metadata:
      labels: { app.kubernetes.io/name: offload-edge, app.kubernetes.io/component: server }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      nodeSelector: { radioway/tier: edge }
      containers:
        - name: radioway
          image: radioway:0.1.0
          args: [serve, offload]
          envFrom:
            - configMapRef: { name: radioway }
          env:
            - name: RADIOWAY_NODE_NAME
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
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
            requests: { cpu: 250m, memory: 128Mi }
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
  name: offload-edge
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: offload-edge }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc }
---
# Port 30053 of an edge node leads to that node's own pod, so that vehicles can choose among nodes.
apiVersion: v1
kind: Service
metadata:
  name: offload-edge-entrance
spec:
  type: NodePort
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: offload-edge }
  ports:
    - { name: grpc, port: 50051, targetPort: grpc, nodePort: 30053 }
