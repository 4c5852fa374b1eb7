organization: example.edu
server:
  listen: 0.0.0.0:8080
  # Name the ingress controller's addresses, or every call seems to come from it.
  trusted_proxies: []
admin:
  listen: 0.0.0.0:9090
ldap:
  urls: [ldaps://ldap1.example.edu, ldaps://ldap2.example.edu]
  bind_dn: cn=vootbridge,ou=services,dc=example,dc=edu
  bind_password: {file: /run/secrets/vootbridge/ldap-password}
mapping:
  preset: openldap
  people: {base: "ou=people,dc=example,dc=edu"}
  groups: [{base: "ou=groups,dc=example,dc=edu"}]
clients:
  - name: surfconext
    dialect: surfconext
    basic: {username: surfconext, password: {file: /run/secrets/vootbridge/surfconext-password}}
    groups: ["app-*"] # those that may leave the institution

# Lets a container that restarts in an outage still answer; a new pod starts without the file.
# It holds personal data, on the node's disk.
#snapshot:
#  file: /var/lib/vootbridge/snapshot

# With the manifests in valkey/, the replicas share their cache and purges.
#cache:
#  redis:
#    url: redis://vootbridge-valkey:6379
#    password: {file: /run/secrets/vootbridge/valkey-password}
#    insecure_plaintext: true
