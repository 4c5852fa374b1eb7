organization: example.edu
server:
  listen: 0.0.0.0:8080
  # The host's proxy appears to call from the gateway of Docker's network.
  trusted_proxies: [172.16.0.0/12]
admin:
  listen: 0.0.0.0:9090
ldap:
  urls: [ldaps://ldap.example.edu]
  bind_dn: cn=vootbridge,ou=services,dc=example,dc=edu
  bind_password: {file: /run/secrets/ldap-password}
mapping:
  preset: openldap
  people:
    base: ou=people,dc=example,dc=edu
  groups:
    - base: ou=groups,dc=example,dc=edu
clients:
  - name: surfconext
    dialect: surfconext
    basic:
      username: surfconext
      password: {file: /run/secrets/surfconext-password}
    groups: ["app-*"] # those that may leave the institution

# Lets a gateway that restarts in an outage still answer. The file holds personal data.
#snapshot:
#  file: /var/lib/vootbridge/snapshot
