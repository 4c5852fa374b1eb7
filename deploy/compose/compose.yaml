# One gateway, for a reverse proxy on the same host. See docs/install.md.
name: vootbridge

services:
  vootbridge:
    image: vootbridge:latest
    pull_policy: never # make image builds it
    restart: unless-stopped
    ports:
      - 127.0.0.1:8080:8080
      - 127.0.0.1:9090:9090
    volumes:
      # A folder, since a mounted file keeps its old content when an editor replaces it.
      - ./config:/etc/vootbridge:ro
    secrets: [ldap-password, surfconext-password]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 768m
    environment:
      GOMEMLIMIT: 640MiB
    stop_grace_period: 20s
    logging:
      driver: local # rotates the audit log

secrets:
  ldap-password: {file: secrets/ldap-password}
  surfconext-password: {file: secrets/surfconext-password}
