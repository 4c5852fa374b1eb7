# Whoever can write to this cache can grant memberships, so only the gateway may connect.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: vootbridge-valkey
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: vootbridge-valkey}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              # Not matchLabels, which kustomize would overwrite with Valkey's own label.
              - {key: app.kubernetes.io/name, operator: In, values: [vootbridge]}
      ports:
        - {port: valkey}
