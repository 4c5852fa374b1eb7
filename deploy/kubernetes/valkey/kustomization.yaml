# Optional: a cache that the replicas share. Losing it costs only directory searches.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: vootbridge
resources:
  - deployment.yaml
  - service.yaml
  - network-policy.yaml
labels:
  - pairs: {app.kubernetes.io/name: vootbridge-valkey}
    includeSelectors: true
