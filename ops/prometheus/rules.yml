# The limits suit the `paper` scenario in real time. One group, so that alerts see fresh records.
groups:
  - name: twin
    rules:
      # Ratios of counter rates count every slot, even those between scrapes. With nothing to divide by they are
      # NaN, which fires no alert.
      - record: twin:link_failures_per_link_slot:ratio_rate5m
        expr: rate(twin_link_failures_total[5m]) / rate(twin_link_slots_total[5m])
      - record: twin:frequency_switches_per_continued_link_slot:ratio_rate5m
        expr: rate(twin_frequency_switches_total[5m]) / rate(twin_continued_link_slots_total[5m])
      - record: twin:uplink_link_failures_per_link_slot:ratio_rate5m
        expr: rate(twin_uplink_link_failures_total[5m]) / rate(twin_uplink_link_slots_total[5m])
      # This one is averaged below, where a single NaN would silence the alert for hours.
      - record: twin:links_per_slot:ratio_rate5m
        expr: rate(twin_link_slots_total[5m]) / (rate(twin_slots_total[5m]) > 0)
      - record: twin:carried_per_offered:ratio_rate5m
        expr: rate(twin_carried_bytes_total[5m]) / (rate(twin_offered_bytes_total[5m]) > 0)

      # No share suits every scenario, so the limit follows what is usual. Nothing carried is never usual.
      - alert: TwinCarriedTrafficDropped
        expr: |
          twin:carried_per_offered:ratio_rate5m < 0.9 * avg_over_time(twin:carried_per_offered:ratio_rate5m[6h])
          or twin:carried_per_offered:ratio_rate5m == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Only {{ $value | humanizePercentage }} of the demand is carried.
          runbook: docs/guides/runbook.md#twincarriedtrafficdropped

      - alert: TwinLinkFailuresHigh
        expr: twin:link_failures_per_link_slot:ratio_rate5m > 0.03
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: LF is {{ $value | humanizePercentage }}.
          runbook: docs/guides/runbook.md#twinlinkfailureshigh

      - alert: TwinUplinkFailuresHigh
        expr: twin:uplink_link_failures_per_link_slot:ratio_rate5m > 0.03
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The uplink's LF is {{ $value | humanizePercentage }}.
          runbook: docs/guides/runbook.md#twinuplinkfailureshigh

      # One slot is enough, as the limit is another user's.
      - alert: TwinProtectedSiteOverLimit
        expr: increase(twin_protected_site_over_slots_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The protected site {{ $labels.site }} has been over its limit in the last 5 minutes.
          runbook: docs/guides/runbook.md#twinprotectedsiteoverlimit

      - alert: TwinFrequencySwitchesHigh
        expr: twin:frequency_switches_per_continued_link_slot:ratio_rate5m > 0.02
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: FSR is {{ $value | printf "%.3f" }}.
          runbook: docs/guides/runbook.md#twinfrequencyswitcheshigh

      - alert: TwinLinksDropped
        expr: |
          twin:links_per_slot:ratio_rate5m < 0.8 * avg_over_time(twin:links_per_slot:ratio_rate5m[6h])
          or twin:links_per_slot:ratio_rate5m == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Only {{ $value | printf "%.0f" }} links are on the air.
          runbook: docs/guides/runbook.md#twinlinksdropped

      - alert: TwinIncidentForecast
        expr: twin_forecast_next_incident_seconds < +Inf
        labels: {severity: warning}
        annotations:
          summary: An incident ({{ $labels.cause }}) is forecast in {{ $value | humanizeDuration }}.
          runbook: docs/guides/runbook.md#twinincidentforecast

      # A forecast that has stopped would otherwise look like one with no incident in it.
      - alert: TwinForecastStale
        expr: |
          twin_forecast_age_seconds > twin_forecast_horizon_seconds / 2
          or twin_forecast_horizon_seconds unless twin_forecast_age_seconds
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The forecast is missing, or older than half its horizon.
          runbook: docs/guides/runbook.md#twinforecaststale

      # By gateway, since one of hundreds hardly moves the overall uptime. The mean also catches one that comes and goes.
      - alert: TwinGatewayOut
        expr: avg_over_time(twin_gateway_uptime_ratio[5m]) < 0.5
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.gateway }} was in service for {{ $value | humanizePercentage }} of the last 5 minutes."
          runbook: docs/guides/runbook.md#twingatewayout

      # A finding has already lasted three slots and passed a strict test, so the wait is short.
      - alert: TwinSinrBelowPrediction
        expr: twin_gateway_findings > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.gateway }} reports a lower SINR than the twin predicts."
          runbook: docs/guides/runbook.md#twinsinrbelowprediction

      # The metric exists only in a run that has taken telemetry.
      - alert: TwinTelemetryStale
        expr: twin_telemetry_age_seconds > 300
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: No current telemetry has come for over 5 minutes, so the twin follows its own plan.
          runbook: docs/guides/runbook.md#twintelemetrystale

      # The median, as every catalogue has a few old sets. The age is at the simulated time; the limit is 3 days.
      - alert: TwinElementsOld
        expr: twin_element_age_seconds > 259200
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The median element set is {{ $value | humanizeDuration }} from the simulated time.
          runbook: docs/guides/runbook.md#twinelementsold

      - alert: TwinElementFileRefused
        expr: twin_element_files_refused > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A reload failed, and the old elements stay in force.
          runbook: docs/guides/runbook.md#twinelementfilerefused

      - alert: TwinDiskFilling
        expr: |
          twin_disk_free_bytes < 1e9
          or twin_disk_free_bytes and predict_linear(twin_disk_free_bytes[6h], 24 * 3600) < 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: The run folder's disk has {{ $value | humanize }}B left.
          runbook: docs/guides/runbook.md#twindiskfilling

      - alert: TwinLagging
        expr: twin_clock_lag_seconds > 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The twin is {{ $value | humanizeDuration }} behind its clock.
          runbook: docs/guides/runbook.md#twinlagging

      - alert: TwinDown
        expr: up{job="twin"} == 0 or absent(up{job="twin"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot scrape the twin.
          runbook: docs/guides/runbook.md#twindown
