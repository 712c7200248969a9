# Prometheus alert rules for Dianshi. monitoring.md says when each vital sign counts as stuck.
# Every web server reports on the whole installation, so the rules take the worst of them.
groups:
  - name: dianshi
    rules:
      - alert: DianshiWebDown
        expr: up{job="dianshi"} == 0 or absent(up{job="dianshi"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The web server {{ $labels.instance }} does not answer.

      - alert: DianshiServiceDown
        expr: min by (service) (dianshi_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.service }} does not answer.

      - alert: DianshiCallsNotClearing
        expr: max(dianshi_stuck{vital="trading_lag"}) == 1
        labels: {severity: critical}
        annotations:
          summary: The trading windows are not being checked. Look at beat and the trading worker.

      - alert: DianshiClearingFails
        expr: max(dianshi_job_failing{name="auctions.run_sessions"}) == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: A call cannot clear, or a session close. The admin's background jobs give the error.

      - alert: DianshiSweepStopped
        expr: max(dianshi_stuck{vital="sweep_lag"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Background jobs have stopped. Look at beat and the sweep's worker.

      - alert: DianshiJobsFailing
        expr: max(dianshi_stuck{vital="failing"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A background job keeps failing. The admin's background jobs give the error.

      - alert: DianshiJobsOverdue
        expr: max(dianshi_stuck{vital="overdue"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A background job has missed its turn. The admin's background jobs say which.

      - alert: DianshiOrdersSlow
        expr: >-
          histogram_quantile(0.99, max by (le) (rate(dianshi_order_duration_seconds_bucket[5m]))) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: One order in a hundred takes over a second.

      - alert: DianshiOrderHeldUp
        expr: max(dianshi_stuck{vital="slowest_order"}) == 1
        labels: {severity: warning}
        annotations:
          summary: An order was held up for seconds. Look for waiting locks in PostgreSQL.

      - alert: DianshiSmsStuck
        expr: max(dianshi_stuck{vital="oldest_sms"}) == 1
        labels: {severity: critical}
        annotations:
          summary: SMS is not going out, so sealing codes do not arrive. The outbox gives the error.

      - alert: DianshiEmailStuck
        expr: max(dianshi_stuck{vital="oldest_email"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: E-mail is not going out. The outbox gives the error.

      - alert: DianshiRunStalled
        expr: max(dianshi_stuck{vital="run_progress"}) == 1
        labels: {severity: warning}
        annotations:
          summary: A settlement run is getting no further. Its page gives the last failure.

      - alert: DianshiUploadStalled
        expr: max(dianshi_stuck{vital="upload_standstill"}) == 1
        labels: {severity: warning}
        annotations:
          summary: An upload is getting no further. Look at the worker for long work.

      - alert: DianshiCertificateExpiring
        expr: max(dianshi_stuck{vital="certificate_left"}) == 1
        labels: {severity: warning}
        annotations:
          summary: The signing certificate is near its end, or cannot be used. Replace it.

      - alert: DianshiCertificateAtItsEnd
        expr: min(dianshi_certificate_left_seconds) < 3 * 86400
        labels: {severity: critical}
        annotations:
          summary: In three days or less, no contract or statement can be signed.

      - alert: DianshiBackupOverdue
        expr: max(dianshi_stuck{vital="backup_age"}) == 1
        labels: {severity: warning}
        annotations:
          summary: No backup has been made for over a day.
