apiVersion: batch/v1
kind: Job
metadata:
  name: smoke-test
spec:
  # It fails at once while a service is still starting. Five retries span five minutes.
  backoffLimit: 5
  activeDeadlineSeconds: 900
  template:
    metadata:
      labels: { app.kubernetes.io/name: smoke-test }
    spec:
      restartPolicy: Never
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
          args:
            - sim
            - paper-mapping
            - --credentials=/credentials/operator
            - --connect=coordination:50051
            - --navigation=navigation:50051
            - --offload=offload:50051
            - --strategy=frontier
            - --out=/data
            - --json
          resources:
            requests: { cpu: 250m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: credentials, mountPath: /credentials/operator, readOnly: true }
            - { name: results, mountPath: /data }
      volumes:
        - name: credentials
          secret: { secretName: radioway-operator, defaultMode: 0440 }
        - name: results
          emptyDir: {}
