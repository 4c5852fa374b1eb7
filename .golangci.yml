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
    # Imports run only down the table in docs/architecture.md. Each rule lists what a layer may import of ours.
    depguard:
      rules:
        commands:
          files: ["${config-path}/cmd/**", "!$test"]
          deny:
            - {pkg: vootbridge/test/, desc: the suites lie above everything}
            - {pkg: vootbridge/internal/testkit, desc: the testkit is for tests}
        tools:
          files: ["${config-path}/cmd/vootbridge/internal/tools/**"]
          deny: [{pkg: vootbridge/cmd/vootbridge/internal/demo, desc: &down imports run only downward}]
        app:
          files: ["${config-path}/cmd/vootbridge/internal/app/**"]
          list-mode: lax
          allow: [vootbridge/cmd/vootbridge/internal/app]
          deny: [{pkg: vootbridge/cmd/, desc: *down}]
        bridge:
          files: ["${config-path}/bridge/**"]
          list-mode: lax
          allow: [vootbridge/bridge, vootbridge/internal/]
          deny: [&ours {pkg: vootbridge/, desc: *down}, &ldap {pkg: github.com/go-ldap, desc: only ldapmap speaks LDAP}]
        cache:
          files: ["${config-path}/cache/**"]
          list-mode: lax
          allow: [vootbridge/cache, vootbridge/internal/]
          deny: [*ours, *ldap, &http {pkg: net/http, desc: only bridge speaks HTTP}]
        ldapmap:
          files: ["${config-path}/ldapmap/**"]
          list-mode: lax
          allow: [vootbridge/ldapmap, vootbridge/internal/]
          deny: [*ours, *http]
        live:
          files: ["${config-path}/ldapmap/internal/live/**", "!$test"]
          deny: [&snapshot {pkg: vootbridge/ldapmap/internal/snapshot, desc: *down}, {pkg: vootbridge/ldapmap/internal/feed, desc: *down}]
        feed:
          files: ["${config-path}/ldapmap/internal/feed/**", "!$test"]
          deny: [*snapshot]
        membership:
          files: ["${config-path}/ldapmap/internal/{membership,mapping}/**", "!$test"]
          list-mode: lax
          allow: [vootbridge/ldapmap/internal/mapping, vootbridge/ldapmap/internal/dn, vootbridge/ldapmap/internal/set]
          deny: [{pkg: vootbridge/ldapmap, desc: the rules of membership make no search}]
        product:
          files: ["${config-path}/{bridge,cache,ldapmap,cmd/vootbridge/internal/app,cmd/vootbridge/internal/tools}/**", "!$test"]
          deny:
            - {pkg: vootbridge/internal/testkit, desc: the testkit is for tests}
            - {pkg: vootbridge/internal/fake/, desc: the fakes are for tests and the demo}
        internal:
          files: ["${config-path}/internal/**"]
          list-mode: lax
          allow: [vootbridge/internal/]
          deny: [*ours]
        fakes:
          files: ["${config-path}/internal/fake/**", "!$test"]
          deny: [{pkg: vootbridge/, desc: a fake that shared code with the gateway could share its mistakes}]
        status:
          files: ["${config-path}/internal/status/**", "!$test"]
          allow: [$gostd, vootbridge/internal/directory]
        ground:
          files: ["${config-path}/internal/{directory,setting,logging,metrics,escape,spelling}/**", "!$test"]
          list-mode: lax
          allow: [vootbridge/internal/setting, vootbridge/internal/escape, vootbridge/internal/spelling]
          deny: [*ours]
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests hold invented passwords, seed their randomness and start programs by name.
      - path: (_test\.go|internal/testkit/)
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
