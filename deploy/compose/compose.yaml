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
      # Empty unless snapshot.file is set.
      - state:/var/lib/vootbridge
    secrets: [ldap-password, surfconext-password]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Room for the default cache, and for two snapshots of the largest size that the defaults allow.
    mem_limit: 3584m
    environment:
      GOMEMLIMIT: 3GiB
    stop_grace_period: 20s
    logging:
      driver: local # rotates the audit log

volumes:
  state:

secrets:
  ldap-password: {file: secrets/ldap-password}
  surfconext-password: {file: secrets/surfconext-password}
