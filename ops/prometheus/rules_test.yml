# promtool test rules ops/prometheus/rules_test.yml
# A sample a minute, which is 6 slots. Each `instance` is one case; those that no alert names must stay quiet.
rule_files: [rules.yml]

tests:
  - name: LF
    interval: 1m
    input_series:
      - {series: 'twin_link_slots_total{instance="high"}', values: 0+15000x30}
      - {series: 'twin_link_failures_total{instance="high"}', values: 0+750x30}
      - {series: 'twin_link_slots_total{instance="normal"}', values: 0+15000x30}
      - {series: 'twin_link_failures_total{instance="normal"}', values: 0+240x30}
      - {series: 'twin_link_slots_total{instance="one bad minute"}', values: 0+15000x30}
      - {series: 'twin_link_failures_total{instance="one bad minute"}', values: 0+0x11 9000+0x18}
      - {series: 'twin_link_slots_total{instance="new run"}', values: 0+15000x9 0+15000x20}
      - {series: 'twin_link_failures_total{instance="new run"}', values: 0+135x9 0+135x20}
      - {series: 'twin_link_slots_total{instance="finished"}', values: 1000+0x30}
      - {series: 'twin_link_failures_total{instance="finished"}', values: 500+0x30}
    alert_rule_test:
      - {alertname: TwinLinkFailuresHigh, eval_time: 9m}
      - alertname: TwinLinkFailuresHigh
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: high, severity: warning}
            exp_annotations: {summary: LF is 5%., runbook: "docs/guides/runbook.md#twinlinkfailureshigh"}

  - name: Carried traffic
    interval: 1m
    input_series:
      - {series: 'twin_offered_bytes_total{instance="dropped"}', values: 0+1000x90}
      - {series: 'twin_carried_bytes_total{instance="dropped"}', values: 0+800x60 48500+500x29}
      - {series: 'twin_offered_bytes_total{instance="every gateway down"}', values: 0+1000x90}
      - {series: 'twin_carried_bytes_total{instance="every gateway down"}', values: 0+0x90}
      - {series: 'twin_offered_bytes_total{instance="always short"}', values: 0+1000x90}
      - {series: 'twin_carried_bytes_total{instance="always short"}', values: 0+400x90}
      - {series: 'twin_offered_bytes_total{instance="night falls"}', values: 0+1000x60 60100+100x29}
      - {series: 'twin_carried_bytes_total{instance="night falls"}', values: 0+800x60 48080+80x29}
      - {series: 'twin_offered_bytes_total{instance="finished"}', values: 1000+0x90}
      - {series: 'twin_carried_bytes_total{instance="finished"}', values: 500+0x90}
    alert_rule_test:
      - {alertname: TwinCarriedTrafficDropped, eval_time: 2m}
      - alertname: TwinCarriedTrafficDropped
        eval_time: 75m
        exp_alerts:
          - exp_labels: {instance: dropped, severity: warning}
            exp_annotations: {summary: Only 50% of the demand is carried., runbook: "docs/guides/runbook.md#twincarriedtrafficdropped"}
          - exp_labels: {instance: every gateway down, severity: warning}
            exp_annotations: {summary: Only 0% of the demand is carried., runbook: "docs/guides/runbook.md#twincarriedtrafficdropped"}

  - name: Uplink LF
    interval: 1m
    input_series:
      - {series: 'twin_uplink_link_slots_total{instance="high"}', values: 0+4000x30}
      - {series: 'twin_uplink_link_failures_total{instance="high"}', values: 0+200x30}
      - {series: 'twin_uplink_link_slots_total{instance="a shower ends"}', values: 0+4000x30}
      - {series: 'twin_uplink_link_failures_total{instance="a shower ends"}', values: 0+0x11 900+0x18}
      - {series: 'twin_link_slots_total{instance="no uplink"}', values: 0+4000x30}
      - {series: 'twin_link_failures_total{instance="no uplink"}', values: 0+200x30}
    alert_rule_test:
      - {alertname: TwinUplinkFailuresHigh, eval_time: 9m}
      - alertname: TwinUplinkFailuresHigh
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: high, severity: warning}
            exp_annotations: {summary: The uplink's LF is 5%., runbook: "docs/guides/runbook.md#twinuplinkfailureshigh"}

  - name: FSR
    interval: 1m
    input_series:
      - {series: 'twin_continued_link_slots_total{instance="high"}', values: 0+12000x30}
      - {series: 'twin_frequency_switches_total{instance="high"}', values: 0+600x30}
      - {series: 'twin_continued_link_slots_total{instance="normal"}', values: 0+12000x30}
      - {series: 'twin_frequency_switches_total{instance="normal"}', values: 0+24x30}
      - {series: 'twin_continued_link_slots_total{instance="none continued"}', values: 0+0x30}
      - {series: 'twin_frequency_switches_total{instance="none continued"}', values: 0+0x30}
    alert_rule_test:
      - {alertname: TwinFrequencySwitchesHigh, eval_time: 9m}
      - alertname: TwinFrequencySwitchesHigh
        eval_time: 15m
        exp_alerts:
          - exp_labels: {instance: high, severity: warning}
            exp_annotations: {summary: FSR is 0.050., runbook: "docs/guides/runbook.md#twinfrequencyswitcheshigh"}

  - name: Telemetry
    interval: 1m
    input_series:
      - {series: 'twin_gateway_findings{gateway="low"}', values: 0+0x4 1+0x15}
      - {series: 'twin_gateway_findings{gateway="as predicted"}', values: 0+0x20}
      - {series: twin_telemetry_age_seconds, values: 10+0x4 70+60x15}
    alert_rule_test:
      - {alertname: TwinSinrBelowPrediction, eval_time: 4m}
      - {alertname: TwinTelemetryStale, eval_time: 8m}
      - alertname: TwinSinrBelowPrediction
        eval_time: 7m
        exp_alerts:
          - exp_labels: {gateway: low, severity: warning}
            exp_annotations:
              summary: low reports a lower SINR than the twin predicts.
              runbook: docs/guides/runbook.md#twinsinrbelowprediction
      - alertname: TwinTelemetryStale
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: No current telemetry has come for over 5 minutes, so the twin follows its own plan.
              runbook: docs/guides/runbook.md#twintelemetrystale

  - name: Gateway uptime
    interval: 1m
    input_series:
      - {series: 'twin_gateway_uptime_ratio{gateway="down"}', values: 1+0x9 0+0x20}
      - {series: 'twin_gateway_uptime_ratio{gateway="mostly out"}', values: 1+0x9 0.25+0x20}
      - {series: 'twin_gateway_uptime_ratio{gateway="out for two minutes"}', values: 1+0x14 0 0 1+0x13}
      - {series: 'twin_gateway_uptime_ratio{gateway="in service"}', values: 1+0x30}
    alert_rule_test:
      - {alertname: TwinGatewayOut, eval_time: 12m}
      - alertname: TwinGatewayOut
        eval_time: 19m
        exp_alerts:
          - exp_labels: {gateway: down, severity: warning}
            exp_annotations:
              summary: down was in service for 0% of the last 5 minutes.
              runbook: docs/guides/runbook.md#twingatewayout
          - exp_labels: {gateway: mostly out, severity: warning}
            exp_annotations:
              summary: mostly out was in service for 25% of the last 5 minutes.
              runbook: docs/guides/runbook.md#twingatewayout

  - name: Links fall after an hour at 2,500
    interval: 1m
    input_series:
      - {series: 'twin_slots_total{instance="halved"}', values: 0+6x90}
      - {series: 'twin_link_slots_total{instance="halved"}', values: 0+15000x59 900000+7500x30}
      - {series: 'twin_slots_total{instance="halved, once paused"}', values: 0+0x9 0+6x80}
      - {series: 'twin_link_slots_total{instance="halved, once paused"}', values: 0+0x9 0+15000x49 750000+7500x30}
      - {series: 'twin_slots_total{instance="a tenth fewer"}', values: 0+6x90}
      - {series: 'twin_link_slots_total{instance="a tenth fewer"}', values: 0+15000x59 900000+13500x30}
      - {series: 'twin_slots_total{instance="finished"}', values: 0+6x59 360+0x30}
      - {series: 'twin_link_slots_total{instance="finished"}', values: 0+15000x59 900000+0x30}
    alert_rule_test:
      - {alertname: TwinLinksDropped, eval_time: 64m}
      - alertname: TwinLinksDropped
        eval_time: 75m
        exp_alerts:
          - exp_labels: {instance: halved, severity: warning}
            exp_annotations: &halved
              summary: Only 1250 links are on the air.
              runbook: docs/guides/runbook.md#twinlinksdropped
          - exp_labels: {instance: "halved, once paused", severity: warning}
            exp_annotations: *halved

  - name: There never were any links
    interval: 1m
    input_series:
      - {series: twin_slots_total, values: 0+6x10}
      - {series: twin_link_slots_total, values: 0+0x10}
    alert_rule_test:
      - alertname: TwinLinksDropped
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Only 0 links are on the air., runbook: "docs/guides/runbook.md#twinlinksdropped"}

  - name: Element age, about the limit of 259,200 s
    interval: 1m
    input_series:
      - {series: 'twin_element_age_seconds{instance="never fetched"}', values: 259200+60x30}
      - {series: 'twin_element_age_seconds{instance="fetched just in time"}', values: 259200+60x9 30000+60x20}
      - {series: 'twin_element_age_seconds{instance="a few old sets"}', values: 40000+60x30}
      - {series: 'twin_element_oldest_age_seconds{instance="a few old sets"}', values: 2000000+60x30}
      - {series: 'twin_element_age_seconds{instance="shells"}', values: 0+0x30}
    alert_rule_test:
      - {alertname: TwinElementsOld, eval_time: 15m}
      - alertname: TwinElementsOld
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: never fetched, severity: warning}
            exp_annotations:
              summary: The median element set is 3d 0h 20m 0s from the simulated time.
              runbook: docs/guides/runbook.md#twinelementsold

  - name: Reloads
    interval: 1m
    input_series:
      - {series: 'twin_element_files_refused{instance="broken"}', values: 0 1+0x10}
      - {series: 'twin_element_files_refused{instance="mended"}', values: 0 1 1 1 0+0x7}
    alert_rule_test:
      - {alertname: TwinElementFileRefused, eval_time: 5m}
      - alertname: TwinElementFileRefused
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: broken, severity: warning}
            exp_annotations:
              summary: A reload failed, and the old elements stay in force.
              runbook: docs/guides/runbook.md#twinelementfilerefused

  - name: Disk
    interval: 1m
    input_series:
      - {series: 'twin_disk_free_bytes{instance="full in 8 hours"}', values: 50000000000-100000000x30}
      - {series: 'twin_disk_free_bytes{instance="nearly full"}', values: 500000000+0x30}
      - {series: 'twin_disk_free_bytes{instance="full in a week"}', values: 10000000000-1000000x30}
    alert_rule_test:
      - {alertname: TwinDiskFilling, eval_time: 14m}
      - alertname: TwinDiskFilling
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: full in 8 hours, severity: critical}
            exp_annotations:
              summary: The run folder's disk has 48GB left.
              runbook: docs/guides/runbook.md#twindiskfilling
          - exp_labels: {instance: nearly full, severity: critical}
            exp_annotations:
              summary: The run folder's disk has 500MB left.
              runbook: docs/guides/runbook.md#twindiskfilling

  - name: Forecast
    interval: 1m
    input_series:
      - {series: 'twin_forecast_next_incident_seconds{cause="gateway_down"}', values: Inf Inf 600 540}
      - {series: 'twin_forecast_next_incident_seconds{cause="rain"}', values: Inf Inf Inf Inf}
      - {series: 'twin_forecast_horizon_seconds{instance="stuck"}', values: 600+0x20}
      - {series: 'twin_forecast_age_seconds{instance="stuck"}', values: 0+60x20}
      - {series: 'twin_forecast_horizon_seconds{instance="never made"}', values: _x8 600+0x12}
      - {series: 'twin_forecast_horizon_seconds{instance="fresh"}', values: 600+0x20}
      - {series: 'twin_forecast_age_seconds{instance="fresh"}', values: 5+0x20}
    alert_rule_test:
      - {alertname: TwinIncidentForecast, eval_time: 1m}
      - alertname: TwinIncidentForecast
        eval_time: 2m
        exp_alerts:
          - exp_labels: {cause: gateway_down, severity: warning}
            exp_annotations:
              summary: An incident (gateway_down) is forecast in 10m 0s.
              runbook: docs/guides/runbook.md#twinincidentforecast
      - {alertname: TwinForecastStale, eval_time: 15m}
      - alertname: TwinForecastStale
        eval_time: 19m
        exp_alerts:
          - exp_labels: {instance: stuck, severity: warning}
            exp_annotations: &stale
              summary: The forecast is missing, or older than half its horizon.
              runbook: docs/guides/runbook.md#twinforecaststale
          - {exp_labels: {instance: never made, severity: warning}, exp_annotations: *stale}

  - name: Protected sites
    interval: 1m
    input_series:
      - {series: 'twin_protected_site_over_slots_total{site="once"}', values: 0 0 0 1+0x10}
      - {series: 'twin_protected_site_over_slots_total{site="before a restart"}', values: 7 7 7 0+0x10}
    alert_rule_test:
      - {alertname: TwinProtectedSiteOverLimit, eval_time: 2m}
      - alertname: TwinProtectedSiteOverLimit
        eval_time: 4m
        exp_alerts:
          - exp_labels: {site: once, severity: warning}
            exp_annotations:
              summary: The protected site once has been over its limit in the last 5 minutes.
              runbook: docs/guides/runbook.md#twinprotectedsiteoverlimit
      - {alertname: TwinProtectedSiteOverLimit, eval_time: 10m}

  - name: Lag
    interval: 1m
    input_series:
      - {series: 'twin_clock_lag_seconds{instance="falling behind"}', values: 0+30x10}
      - {series: 'twin_clock_lag_seconds{instance="catching up"}', values: 500 400 300 200 100 0+0x5}
      - {series: 'twin_clock_lag_seconds{instance="a little late"}', values: 9+0x10}
    alert_rule_test:
      - {alertname: TwinLagging, eval_time: 5m}
      - alertname: TwinLagging
        eval_time: 9m
        exp_alerts:
          - exp_labels: {instance: falling behind, severity: warning}
            exp_annotations: {summary: The twin is 4m 30s behind its clock., runbook: "docs/guides/runbook.md#twinlagging"}

  - name: Down
    interval: 1m
    input_series:
      - {series: 'up{job="twin", instance="down"}', values: 1 1 0 0 0}
      - {series: 'up{job="twin", instance="restarted"}', values: 1 1 1 0 1}
      - {series: 'up{job="other"}', values: 0 0 0 0 0}
    alert_rule_test:
      - {alertname: TwinDown, eval_time: 3m}
      - alertname: TwinDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: twin, instance: down, severity: critical}
            exp_annotations: &down {summary: Prometheus cannot scrape the twin., runbook: "docs/guides/runbook.md#twindown"}

  - name: No target at all
    interval: 1m
    alert_rule_test:
      - alertname: TwinDown
        eval_time: 2m
        exp_alerts:
          - {exp_labels: {job: twin, severity: critical}, exp_annotations: *down}
