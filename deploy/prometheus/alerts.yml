# Alert rules for Prometheus. They expect the scrape jobs' names to start with "radioway".
groups:
  - name: radioway
    rules:
      - alert: RadiowayDown
        expr: up{job=~"radioway.*"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped. It is down, or a certificate has expired."
      - alert: RadiowayNotReady
        expr: radioway_ready == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not ready. Its log says why."
      - alert: RadiowayStoreDown
        expr: radioway_store_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot write to its store, and refuses uploads."
      - alert: RadiowayCertificateExpiresSoon
        expr: radioway_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: { severity: warning }
        annotations:
          summary: "The certificate of {{ $labels.instance }} expires within 30 days. Run radioway credentials renew."
      - alert: RadiowayNavigationCutOff
        expr: radioway_navigation_stale_seconds > 60
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has not heard from coordination for a minute, and plans on an old map."
      - alert: RadiowaySuspectVehicles
        expr: radioway_suspect_vehicles > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The scans of a vehicle disagree with the map. radioway status names it."
      - alert: RadiowayVehicleOverdue
        expr: radioway_overdue_vehicles > 0
        labels: { severity: critical }
        annotations:
          summary: "A vehicle holds a grant and has not reported. radioway status gives the stretch to search."
      - alert: RadiowaySharedVehicleId
        expr: radioway_shared_vehicle_ids > 0
        labels: { severity: critical }
        annotations:
          summary: "Two running vehicles use one id. radioway status names it."
      - alert: RadiowayConnectionsNearLimit
        expr: radioway_connections / radioway_connections_limit > 0.9
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has over 90% of the connections that it can keep."
      - alert: RadiowayCallsFail
        expr: |
          sum by (job, instance) (rate(radioway_grpc_calls_total{code=~"Internal|Unavailable|ResourceExhausted"}[5m]))
            / sum by (job, instance) (rate(radioway_grpc_calls_total[5m])) > 0.05
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} fails over 5% of its calls."
