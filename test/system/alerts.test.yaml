rule_files: [../../config/monitoring/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'railnav_up{vehicle="running"}', values: 1x5 0x20 }
      - { series: 'railnav_speed_meters_per_second{vehicle="running"}', values: 20x5 stale }
      - { series: 'railnav_up{vehicle="parked"}', values: 1x5 0x20 }
      - { series: 'railnav_speed_meters_per_second{vehicle="parked"}', values: 20x3 0x1 stale }
      - { series: 'railnav_along_bound_meters{vehicle="tunnel"}', values: 3x5 60x2 3x20 }
    alert_rule_test:
      - eval_time: 20m
        alertname: RailnavSilentUnderWay
        exp_alerts:
          - exp_labels: { vehicle: running, severity: warning }
            exp_annotations: { summary: "running was moving, and has not been heard since" }
      - { eval_time: 8m, alertname: RailnavWideBound, exp_alerts: [] }
