version: "2"

run:
  build-tags: [real, soak, bench, dist]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 25
    gosec:
      excludes:
        - G304 # the files that are opened are the ones that the operator names
    nolintlint:
      require-explanation: true
      require-specific: true
    # Who may import whom: see docs/architecture.md.
    depguard:
      rules:
        roster:
          files: ["**/internal/roster/**", "!$test"]
          allow: [$gostd, golang.org/x/text]
        bridge:
          files: ["${config-path}/bridge/**", "!$test"]
          deny:
            - {pkg: github.com/go-ldap, desc: bridge knows nothing of LDAP}
            - {pkg: vootbridge/ldapmap, desc: bridge knows nothing of LDAP}
            - {pkg: vootbridge/internal/resolver, desc: bridge sees the directory through its own interface}
        ldapmap:
          files: ["${config-path}/ldapmap/**", "!$test"]
          deny:
            - {pkg: net/http, desc: ldapmap knows nothing of HTTP}
            - {pkg: github.com/labstack, desc: ldapmap knows nothing of HTTP}
            - {pkg: vootbridge/bridge, desc: ldapmap knows nothing of VOOT's JSON}
        cache:
          files: ["${config-path}/cache/**", "!$test"]
          deny:
            - {pkg: net/http, desc: cache knows nothing of HTTP}
            - {pkg: vootbridge/bridge, desc: cache knows nothing of HTTP}
            - {pkg: github.com/go-ldap, desc: cache knows nothing of LDAP}
            - {pkg: vootbridge/ldapmap, desc: cache knows nothing of LDAP}
            - {pkg: vootbridge/internal/roster, desc: cache knows nothing of groups}
        product:
          files: ["!$test", "!**/internal/rig/**", "!**/internal/conformance/**", "!**/internal/soak/**", "!**/internal/bench/**"]
          deny:
            - {pkg: vootbridge/internal/rig, desc: the rig is for tests}
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests hold invented passwords, seed their randomness and start programs by name.
      - path: (_test\.go|internal/(rig|conformance|soak|bench)/)
        linters: [gosec]

formatters:
  enable: [gofumpt, goimports]
  settings:
    gofumpt:
      module-path: vootbridge
    goimports:
      local-prefixes: [vootbridge]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
