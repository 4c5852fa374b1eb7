apiVersion: v1
kind: Service
metadata:
  name: vootbridge
spec:
  ports:
    - {name: http, port: 8080, targetPort: http}
    - {name: admin, port: 9090, targetPort: admin}
