apiVersion: v1
kind: Service
metadata:
  name: vootbridge-valkey
spec:
  ports:
    - {name: valkey, port: 6379, targetPort: valkey}
