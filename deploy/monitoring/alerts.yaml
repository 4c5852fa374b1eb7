# Prometheus alerts. They expect a scrape job named vootbridge, on admin.listen.
groups:
  - name: vootbridge
    rules:
      - alert: VootbridgeDown
        expr: absent(up{job="vootbridge"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No gateway is up, so services see nobody's groups.

      - alert: VootbridgeReplicaDown
        expr: up{job="vootbridge"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Read its log."

      - alert: VootbridgeRequestsFail
        expr: |
          sum by (client) (rate(vootbridge_requests_total{status=~"5.."}[5m]))
            / sum by (client) (rate(vootbridge_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the requests from {{ $labels.client }} fail. The log has the cause."

      # Prometheus 3 stores the bucket's edge as 2.0, and earlier versions as 2.
      - alert: VootbridgeAnswersLate
        expr: |
          sum by (route) (rate(vootbridge_request_duration_seconds_bucket{le=~"2|2.0"}[5m]))
            / sum by (route) (rate(vootbridge_request_duration_seconds_count[5m])) < 0.99
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the answers on {{ $labels.route }} come within 2 s. Run vootbridge check."

      - alert: VootbridgeDirectoryDown
        expr: max by (instance) (vootbridge_ldap_server_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} reaches no directory server. Old answers stand in until cache.stale_if_error runs out."

      - alert: VootbridgeDirectoryServerDown
        expr: min by (server) (vootbridge_ldap_server_up) == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.server }} is passed over. Run vootbridge check."

      - alert: VootbridgeStaleAnswers
        expr: sum(rate(vootbridge_stale_answers_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Old answers stand in for the directory, so people removed from a group may still get in.

      - alert: VootbridgeOverloaded
        expr: rate(vootbridge_ldap_pool_refusals_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses lookups. Raise ldap.pool_size or cache.ttl, or turn on the snapshot."

      - alert: VootbridgeTokenServerFails
        expr: |
          sum(rate(vootbridge_token_server_requests_total{result="error"}[5m]))
            / sum(rate(vootbridge_token_server_requests_total[5m])) > 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Calls to the token server fail, so bearer tokens cannot be checked.

      - alert: VootbridgeRedisFails
        expr: vootbridge_redis_up == 0 and rate(vootbridge_redis_errors_total[5m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot use Redis. Answers go on, but purges fail."

      - alert: VootbridgeSnapshotFails
        expr: |
          increase(vootbridge_snapshot_failures_total[1h]) > 0
            unless changes(vootbridge_snapshot_read_timestamp_seconds[30m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot read a new snapshot. The log has the cause."

      - alert: VootbridgeIDsWithheld
        expr: sum by (kind) (increase(vootbridge_withheld_ids_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A {{ $labels.kind }} is left out of answers because its id is shared. Run vootbridge check."

      - alert: VootbridgeReloadFailed
        expr: vootbridge_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs on its old config, and would not start again. Run vootbridge config."

      - alert: VootbridgeCertificateExpires
        expr: min by (certificate) (vootbridge_certificate_expiry_timestamp_seconds > 0) - time() < 14 * 86400
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.certificate }} has less than 14 days left."
