apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: vootbridge
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: vootbridge}
