# Two replicas behind an ingress. The Secret is made by hand: see docs/install.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: vootbridge
resources:
  - deployment.yaml
  - disruption-budget.yaml
  - service.yaml
  - ingress.yaml
# The generated name follows the content, so a changed config rolls the pods.
configMapGenerator:
  - name: vootbridge
    files: [config.yaml]
images:
  - name: vootbridge
    newName: registry.example.edu/vootbridge
    newTag: 0.1.0
labels:
  - pairs: {app.kubernetes.io/name: vootbridge}
    includeSelectors: true
