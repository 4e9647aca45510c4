# For running Dagster's own tools from this folder. `gridrel serve` gives each workspace the same settings.
telemetry:
  enabled: false
instance_class:
  module: gridrel.pipelines.instance
  class: Instance
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1
run_monitoring:
  enabled: true
  max_runtime_seconds: 43200
  poll_interval_seconds: 30
retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 7
