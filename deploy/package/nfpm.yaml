# The .deb and .rpm packages. make dist sets ARCH and VERSION; paths start at the repository's root.
name: vootbridge
arch: ${ARCH}
version: ${VERSION}
section: net
priority: optional
maintainer: The vootbridge project <root@localhost>
description: |-
  VOOT gateway for the groups in LDAP or Active Directory
  Publishes a directory's groups and their members to SURFconext and to
  OAuth clients, with release rules for each client.
recommends: [ca-certificates]

contents:
  - src: bin/stage/${ARCH}/vootbridge
    dst: /usr/bin/vootbridge
    expand: true
    file_info: {mode: 0o755}
  - src: deploy/systemd/vootbridge.service
    dst: /usr/lib/systemd/system/vootbridge.service
    file_info: &public {mode: 0o644} # whatever the umask of the checkout

  # The config may hold secrets, so only root and the service can read it.
  - dst: /etc/vootbridge
    type: dir
    file_info: {mode: 0o750, group: vootbridge}
  - src: config.example.yaml
    dst: /etc/vootbridge/config.yaml
    type: config|noreplace
    file_info: {mode: 0o640, group: vootbridge}
  - dst: /etc/vootbridge/credentials
    type: dir
    file_info: {mode: 0o700}

  - {dst: /usr/share/vootbridge, type: dir}
  - {src: CHANGELOG.md, dst: /usr/share/vootbridge/CHANGELOG.md, file_info: *public}
  - {src: config.example.yaml, dst: /usr/share/vootbridge/config.example.yaml, file_info: *public}
  - {src: deploy/config.schema.json, dst: /usr/share/vootbridge/config.schema.json, file_info: *public}
  - {src: deploy/nginx/vootbridge.conf, dst: /usr/share/vootbridge/nginx.conf, file_info: *public}
  - {src: deploy/monitoring/alerts.yaml, dst: /usr/share/vootbridge/alerts.yaml, file_info: *public}
  - {src: deploy/monitoring/dashboard.json, dst: /usr/share/vootbridge/dashboard.json, file_info: *public}
  - {src: docs, dst: /usr/share/doc/vootbridge, file_info: *public}

  - {src: bin/stage/completions/vootbridge.bash, dst: /usr/share/bash-completion/completions/vootbridge, file_info: *public}
  - {src: bin/stage/completions/vootbridge.fish, dst: /usr/share/fish/vendor_completions.d/vootbridge.fish, file_info: *public}
  - {src: bin/stage/completions/vootbridge.zsh, dst: /usr/share/zsh/vendor-completions/_vootbridge, packager: deb, file_info: *public}
  - {src: bin/stage/completions/vootbridge.zsh, dst: /usr/share/zsh/site-functions/_vootbridge, packager: rpm, file_info: *public}

scripts:
  preinstall: deploy/package/preinstall.sh
  postinstall: deploy/package/postinstall.sh
  preremove: deploy/package/preremove.sh
  postremove: deploy/package/postremove.sh

# For useradd, kill and setpriv.
overrides:
  deb:
    depends: [passwd, procps]
  rpm:
    depends: [shadow-utils, util-linux]
