# GRAFANA_PASSWORD=... docker compose -f ops/compose.yaml up --detach --build
# docs/guides/deploy.md lists the variables.
name: feederlink

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

services:
  twin:
    <<: *service
    build:
      context: ..
      args:
        EXTRAS: ${TWIN_EXTRAS-weather}
    command:
      - ${TWIN_SCENARIO:-paper}
      - --out=/data/${TWIN_RUN:-run}
      - --speed=${TWIN_SPEED:-1}
      - --set=time.start=${TWIN_START:-now}
      - --set=records.max_bytes=${TWIN_MAX_BYTES:-20GB}
      - --forecast=${TWIN_FORECAST:-}
      # The health check and browsers use the first two names, and Prometheus the third.
      - --allowed-host=127.0.0.1
      - --allowed-host=localhost
      - --allowed-host=twin
      - --allowed-host=${TWIN_ALLOWED_HOST:-localhost}
    environment:
      TWIN_TOKEN: ${TWIN_TOKEN:-}
    working_dir: /scenarios
    read_only: true
    init: true # process 1 would ignore a SIGTERM that came before its handler
    stop_grace_period: 1m # to finish the slot and save
    ports: ["127.0.0.1:${TWIN_PORT:-9108}:9108"]
    volumes:
      - twin:/data
      - ${TWIN_SCENARIO_DIR:-../scenarios}:/scenarios:ro

  prometheus:
    <<: *service
    image: prom/prometheus:v3.13.3
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
      - --storage.tsdb.retention.size=5GB
    stop_grace_period: 1m
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    volumes:
      - prometheus:/prometheus
      - ./prometheus:/etc/prometheus:ro

  grafana:
    <<: *service
    image: grafana/grafana:12.3.3
    depends_on: [prometheus]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for Grafana's admin user}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  twin:
  prometheus:
  grafana:
