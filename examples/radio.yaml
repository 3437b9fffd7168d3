# A site for a test with a radio in the loop: an OpenSourceRIS panel on a GRBL
# mount, in a hall. To simulate all three:
#
#   simmotor --protocol grbl --link /tmp/heliostat-mount
#   simmotor --protocol opensourceris --link /tmp/heliostat-surface
#   simmotor radio --site examples/radio.yaml --scenario examples/scenarios/walker.yaml
carrier_hz: 5.53e9
noise_dbm: -90
base_station: {position: [8, -4, 3], rows: 1, columns: 1, power_dbm: 10, gain_dbi: 10}
panels:
  - name: hall
    position: [0, 0, 4]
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
      pan_axis: {zero: -100}  # simmotor travels from -200 to 0
      tilt_axis: {zero: -100}
    surface: {driver: opensourceris, port: /tmp/heliostat-surface}
    target:
      rectangle: {center: [8, 7, 0], size: [6, 8]}
