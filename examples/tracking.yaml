# An OpenSourceRIS panel over a yard, which serves users whose position nobody
# knows. docs/tracking.md runs it with simulators, and scenarios/yard.yaml as the truth.
carrier_hz: 5.53e9
noise_dbm: -90
user_height_m: 1.5
base_station: {position: [18, 4, 2], rows: 1, columns: 1, power_dbm: 20, gain_dbi: 15}
panels:
  - name: yard
    position: [0, 0, 8]
    rows: 16
    columns: 16
    pitch_m: [0.020, 0.013]
    element_model: cosine
    states:
      - {gain_db: -5.1, phase_deg: -170}
      - {gain_db: -1.8, phase_deg: 9}
    mount:
      driver: grbl
      port: /tmp/heliostat-mount
      homing: auto
      pan_axis: {zero: -100} # simmotor travels from -200 to 0
      tilt_axis: {zero: -100}
    surface: {driver: opensourceris, port: /tmp/heliostat-surface}
    target:
      observed: {half_life: 20s}
    policy: {min_dwell: 5s}
