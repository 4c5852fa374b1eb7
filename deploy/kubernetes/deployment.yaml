apiVersion: apps/v1
kind: Deployment
metadata:
  name: vootbridge
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: vootbridge}
      containers:
        - name: vootbridge
          image: vootbridge
          ports:
            - {name: http, containerPort: 8080}
            - {name: admin, containerPort: 9090}
          env:
            - {name: GOMEMLIMIT, value: 3GiB}
          # No CPU limit: throttling would make answers late just when many people log in.
          resources:
            # Raise the request to what your directory takes, or the pod is the first to be evicted.
            requests: {cpu: 100m, memory: 512Mi}
            # Room for the default cache, and for two snapshots of the largest size that the defaults allow.
            limits: {memory: 3584Mi}
          # Neither probe fails in a directory outage, when the cache is needed most.
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 3
            timeoutSeconds: 2
          lifecycle:
            # Lets the ingress stop sending before the listener closes. Needs Kubernetes 1.30.
            preStop:
              sleep: {seconds: 5}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/vootbridge, readOnly: true}
            - {name: secrets, mountPath: /run/secrets/vootbridge, readOnly: true}
            - {name: state, mountPath: /var/lib/vootbridge}
      volumes:
        - name: config
          configMap: {name: vootbridge}
        - name: secrets
          secret: {secretName: vootbridge, defaultMode: 0440}
        # Empty unless snapshot.file is set. Replicas must not share that file.
        - name: state
          emptyDir: {}
