apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: vootbridge
spec:
  tls:
    - hosts: [voot.example.edu]
      secretName: vootbridge-tls
  rules:
    - host: voot.example.edu
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: vootbridge
                port: {name: http}
