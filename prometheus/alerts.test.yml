# promtool test rules prometheus/alerts.test.yml
#
# Each test lists all that fires in its fleet, so a false alarm fails it too.
rule_files: [alerts.yml]
evaluation_interval: 15s
tests:
  - name: silence
    interval: 15s
    input_series:
      - {series: 'up{job="fabricd",instance="off"}', values: 1x8 0x40}
      - {series: 'up{job="fabricd",instance="rebooted"}', values: 1x36 0x3 1x8}
      - {series: 'fabricd_running{instance="unplugged"}', values: 1x8 0x40}
      - {series: 'fabricd_info{instance="unplugged",source="native"}', values: 1x48}
      - {series: 'fabricd_beacons_sent_total{instance="unplugged"}', values: 0+150x8 1200x40}
      - {series: 'fabricd_running{instance="stalled"}', values: 1x48}
      - {series: 'fabricd_info{instance="stalled",source="native"}', values: 1x48}
      - {series: 'fabricd_beacons_sent_total{instance="stalled"}', values: 0+150x8 1200x40}
      - {series: 'fabricd_running{instance="slowest"}', values: 1x48}
      - {series: 'fabricd_info{instance="slowest",source="native"}', values: 1x48}
      - {series: 'fabricd_beacons_sent_total{instance="slowest"}', values: 0+1x48}
      - {series: 'fabricd_running{instance="listener"}', values: 1x48}
      - {series: 'fabricd_info{instance="listener",source="listen"}', values: 1x48}
      - {series: 'fabricd_beacons_sent_total{instance="listener"}', values: 0x48}
      - {series: 'fabricd_running{instance="idle-stack"}', values: 1x48}
      - {series: 'fabricd_info{instance="idle-stack",source="stack"}', values: 1x48}
      - {series: 'fabricd_beacons_sent_total{instance="idle-stack"}', values: 9x48}
      - {series: 'fabricd_stack_offered_frames_total{instance="idle-stack",service="cam"}', values: 9x48}
      - {series: 'fabricd_stack_sent_frames_total{instance="idle-stack",service="cam"}', values: 9x48}
      - {series: 'fabricd_running{instance="stuck-stack"}', values: 1x48}
      - {series: 'fabricd_info{instance="stuck-stack",source="stack"}', values: 1x48}
      - {series: 'fabricd_stack_offered_frames_total{instance="stuck-stack",service="cam"}', values: 0+150x48}
      - {series: 'fabricd_stack_sent_frames_total{instance="stuck-stack",service="cam"}', values: 9x48}
      - {series: 'fabricd_uptime_seconds{instance="crashing"}', values: 0+15x9 0+15x9 0+15x9 0+15x18}
      - {series: 'fabricd_uptime_seconds{instance="rebooted"}', values: 0+15x36 0+15x11}
    promql_expr_test:
      - expr: &firing count by (alertname, instance, reason, kind) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: []
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="FabricdUnreachable",instance="off"}', value: 1}
          - {labels: '{alertname="FabricdLinkDown",instance="unplugged"}', value: 1}
          - {labels: '{alertname="FabricdSilent",instance="stalled"}', value: 1}
          - {labels: '{alertname="FabricdSilent",instance="stuck-stack"}', value: 1}
          - {labels: '{alertname="FabricdRestarting",instance="crashing"}', value: 1}

  - name: saturation
    interval: 15s
    input_series:
      - {series: 'fabricd_saturated{instance="jammed"}', values: 0x4 1x20 0 1x20}
      - {series: 'fabricd_saturated{instance="passing"}', values: 0x32 1x6 0x8}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="FabricdSaturated",instance="jammed"}', value: 1}

  - name: drops and warnings
    interval: 15s
    input_series:
      - {series: 'fabricd_dropped_frames_total{instance="busy",reason="send_busy"}', values: 0+15x48}
      - {series: 'fabricd_dropped_frames_total{instance="slow",reason="receive_overflow"}', values: 0+90x48}
      - {series: 'fabricd_dropped_frames_total{instance="once",reason="send_busy"}', values: 0x30 20x18}
      - {series: 'fabricd_dropped_frames_total{instance="paced",reason="stack_superseded"}', values: 0+120x48}
      - {series: 'fabricd_dropped_frames_total{instance="paced",reason="stack_no_airtime"}', values: 0+120x48}
      - {series: 'fabricd_dropped_frames_total{instance="paced",reason="receive_bad_fcs"}', values: 0+120x48}
      - {series: 'fabricd_stack_dropped_frames_total{instance="paced",service="cpm",reason="stale"}', values: 0+9x48}
      - {series: 'fabricd_stack_dropped_frames_total{instance="paced",service="denm",reason="superseded"}', values: 0+9x48}
      - {series: 'fabricd_stack_dropped_frames_total{instance="unheard",service="denm",reason="stale"}', values: 0x30 1x18}
      - {series: 'fabricd_stack_offered_frames_total{instance="paced",service="cpm"}', values: 0+150x48}
      - {series: 'fabricd_stack_offered_frames_total{instance="paced",service="cam"}', values: 0+150x48}
      - {series: 'fabricd_stack_dropped_frames_total{instance="paced",service="cam",reason="superseded"}', values: 0+135x48}
      - {series: 'fabricd_stack_offered_frames_total{instance="greedy",service="cpm"}', values: 0+150x48}
      - {series: 'fabricd_stack_dropped_frames_total{instance="greedy",service="cpm",reason="no_airtime"}', values: 0+120x48}
      - {series: 'fabricd_warning{instance="twins",kind="second_daemon"}', values: 1x48}
      - {series: 'fabricd_warning{instance="twins",kind="other_alpha"}', values: 0x36 1x12}
      - {series: 'fabricd_warning{instance="busy",kind="send_failing"}', values: 1x48}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="FabricdDroppingFrames",instance="busy",reason="send_busy"}', value: 1}
          - {labels: '{alertname="FabricdDroppingFrames",instance="slow",reason="receive_overflow"}', value: 1}
          - {labels: '{alertname="FabricdDroppingDenms",instance="unheard"}', value: 1}
          - {labels: '{alertname="FabricdWarning",instance="twins",kind="second_daemon"}', value: 1}
          - {labels: '{alertname="FabricdServiceStarved",instance="greedy"}', value: 1}
