# Run with: promtool test rules alerts_test.yaml
rule_files: [alerts.yaml]
tests:
  - name: passing trouble, and a gateway without Redis, wake nobody
    interval: 1m
    input_series:
      - {series: 'up{job="vootbridge", instance="a"}', values: 1x30}
      - {series: 'vootbridge_requests_total{client="wiki", status="200"}', values: 0+900x30}
      - {series: 'vootbridge_requests_total{client="wiki", status="503"}', values: 0+1x30}
      - {series: 'vootbridge_request_duration_seconds_count{route="groups"}', values: 0+1000x30}
      - {series: 'vootbridge_request_duration_seconds_bucket{route="groups", le="2"}', values: 0+999x30}
      - {series: 'vootbridge_ldap_server_up{instance="a", server="dc1"}', values: 1x15 0x14}
      - {series: 'vootbridge_ldap_server_up{instance="a", server="dc2"}', values: 1x30}
      - {series: 'vootbridge_stale_answers_total', values: 0x15 3x14}
      - {series: 'vootbridge_ldap_pool_refusals_total{instance="a"}', values: 7x30}
      - {series: 'vootbridge_token_server_requests_total{result="ok"}', values: 0+100x30}
      - {series: 'vootbridge_token_server_requests_total{result="error"}', values: 0+1x30}
      - {series: 'vootbridge_redis_up{instance="a"}', values: 0x30}
      - {series: 'vootbridge_redis_errors_total{instance="a"}', values: 0x30}
      - {series: 'vootbridge_snapshot_failures_total{instance="a"}', values: 0 1x29}
      - {series: 'vootbridge_snapshot_read_timestamp_seconds{instance="a"}', values: 0+60x30}
      - {series: 'vootbridge_withheld_ids_total{kind="group"}', values: 2x30}
      - {series: 'vootbridge_config_last_reload_successful{instance="a"}', values: 1x30}
      - {series: 'vootbridge_certificate_expiry_timestamp_seconds{certificate="server"}', values: 2592000x30}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 25m, exp_samples: []}

  - name: each lasting fault fires its alert
    interval: 1m
    input_series:
      - {series: 'up{job="vootbridge", instance="a"}', values: 0x30}
      - {series: 'vootbridge_requests_total{client="wiki", status="200"}', values: 0+900x30}
      - {series: 'vootbridge_requests_total{client="wiki", status="503"}', values: 0+100x30}
      - {series: 'vootbridge_request_duration_seconds_count{route="groups"}', values: 0+1000x30}
      - {series: 'vootbridge_request_duration_seconds_bucket{route="groups", le="2.0"}', values: 0+900x30}
      - {series: 'vootbridge_ldap_server_up{instance="a", server="dc1"}', values: 0x30}
      - {series: 'vootbridge_stale_answers_total', values: 0+5x30}
      - {series: 'vootbridge_ldap_pool_refusals_total{instance="a"}', values: 0+5x30}
      - {series: 'vootbridge_token_server_requests_total{result="ok"}', values: 0+100x30}
      - {series: 'vootbridge_token_server_requests_total{result="error"}', values: 0+50x30}
      - {series: 'vootbridge_redis_up{instance="a"}', values: 0x30}
      - {series: 'vootbridge_redis_errors_total{instance="a"}', values: 0+5x30}
      - {series: 'vootbridge_snapshot_failures_total{instance="a"}', values: 0+1x30}
      - {series: 'vootbridge_snapshot_read_timestamp_seconds{instance="a"}', values: 1x30}
      - {series: 'vootbridge_withheld_ids_total{kind="group"}', values: 0+1x30}
      - {series: 'vootbridge_config_last_reload_successful{instance="a"}', values: 0x30}
      - {series: 'vootbridge_certificate_expiry_timestamp_seconds{certificate="server"}', values: 864000x30}
    alert_rule_test:
      - alertname: VootbridgeDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No gateway is up, so services see nobody's groups."
      - alertname: VootbridgeReplicaDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: vootbridge, instance: a}
            exp_annotations:
              summary: "a does not answer. Read its log."
      - alertname: VootbridgeRequestsFail
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, client: wiki}
            exp_annotations:
              summary: "10% of the requests from wiki fail. The log has the cause."
      - alertname: VootbridgeAnswersLate
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, route: groups}
            exp_annotations:
              summary: "Only 90% of the answers on groups come within 2 s. Run vootbridge check."
      - alertname: VootbridgeDirectoryDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "a reaches no directory server. Old answers stand in until cache.stale_if_error runs out."
      - alertname: VootbridgeDirectoryServerDown
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, server: dc1}
            exp_annotations:
              summary: "dc1 is passed over. Run vootbridge check."
      - alertname: VootbridgeStaleAnswers
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Old answers stand in for the directory, so people removed from a group may still get in."
      - alertname: VootbridgeOverloaded
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a refuses lookups. Raise ldap.pool_size or cache.ttl, or turn on the snapshot."
      - alertname: VootbridgeTokenServerFails
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Calls to the token server fail, so bearer tokens cannot be checked."
      - alertname: VootbridgeRedisFails
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a cannot use Redis. Answers go on, but purges fail."
      - alertname: VootbridgeSnapshotFails
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a cannot read a new snapshot. The log has the cause."
      - alertname: VootbridgeIDsWithheld
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, kind: group}
            exp_annotations:
              summary: "A group is left out of answers because its id is shared. Run vootbridge check."
      - alertname: VootbridgeReloadFailed
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a runs on its old config, and would not start again. Run vootbridge config."
      - alertname: VootbridgeCertificateExpires
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, certificate: server}
            exp_annotations:
              summary: "The certificate of server has less than 14 days left."
