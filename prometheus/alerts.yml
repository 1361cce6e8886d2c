# Alerts for fabricd. Name this file under `rule_files`, and scrape each daemon's `api.metrics`.
# Only FabricdUnreachable depends on the job's name.
groups:
  - name: fabricd
    rules:
      - alert: FabricdUnreachable
        expr: up{job="fabricd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: fabricd does not answer
          description: See `systemctl status fabricd`, unless the vehicle is off or out of reach.

      - alert: FabricdRestarting
        expr: resets(fabricd_uptime_seconds[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: fabricd keeps restarting
          description: "`journalctl -u fabricd` says why."

      - alert: FabricdLinkDown
        expr: fabricd_running == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: fabricd cannot use its radio
          description: "`fabricctl status` gives the cause and the remedy."

      # A listener is rightly silent, and so is a daemon whose stack offers nothing.
      - alert: FabricdSilent
        expr: |
          (
            (
              increase(fabricd_beacons_sent_total[2m]) == 0
              and on (job, instance) fabricd_info{source="native"}
            )
            or
            (
              sum without (service) (increase(fabricd_stack_sent_frames_total[2m])) == 0
              and sum without (service) (increase(fabricd_stack_offered_frames_total[2m])) > 0
            )
          )
          and fabricd_running == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: fabricd has frames to send, and sends none
          description: See the drops in `fabricctl status`, and the kernel's log.

      - alert: FabricdSaturated
        expr: avg_over_time(fabricd_saturated[5m]) > 0.8
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The channel is over its limit, and no rate can help
          description: "`fabricctl status` says whether foreign traffic or the minimum rates fill it."

      # What this host loses, from 1 frame in 10 s. A stack's frames that are superseded are the
      # pacing at work, and others' bad frames are not its fault.
      - alert: FabricdDroppingFrames
        expr: |
          rate(fabricd_dropped_frames_total{reason=~"send_busy|send_too_long|send_failed|receive_overflow|table_full|payload_too_long|stack_overflow|stack_undelivered|stack_too_long"}[5m]) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: fabricd loses frames as {{ $labels.reason }}
          description: The manual's api.md and stack.md explain each reason.

      # Congestion may cost a service some frames. Most of them, for long, is a stack that asks too much.
      - alert: FabricdServiceStarved
        expr: |
          sum without (reason) (rate(fabricd_stack_dropped_frames_total{reason=~"no_airtime|stale|queue_full"}[5m]))
          > 0.5 * rate(fabricd_stack_offered_frames_total[5m])
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Most {{ $labels.service }} frames of the stack find no airtime
          description: Lower that service's rate or size in the stack.

      # Nothing else is as urgent as a DENM, so one that is lost to congestion is news.
      - alert: FabricdDroppingDenms
        expr: |
          sum without (reason) (increase(fabricd_stack_dropped_frames_total{service="denm", reason!~"superseded|old_pseudonym"}[5m])) > 0
        labels: {severity: warning}
        annotations:
          summary: DENMs of the stack did not go on the air
          description: "`fabricctl status` counts them by reason."

      # Refused frames and a full buffer have their alerts above.
      - alert: FabricdWarning
        expr: fabricd_warning{kind!~"send_failing|receive_overflow"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: fabricd warns of {{ $labels.kind }}
          description: "`fabricctl status` gives the cause and the remedy."
