# An OpenSourceRIS panel, by Heinrichs, Sezgin and Kronberger, in a lab. To try
# it without hardware:
#
#   simmotor --protocol opensourceris --link /tmp/heliostat-surface
carrier_hz: 5.53e9
noise_dbm: -90
base_station: {position: [3, -1.5, 1.5], rows: 1, columns: 1, power_dbm: 10, gain_dbi: 10}
panels:
  - name: lab
    position: [0, 0, 1.5]
    rows: 16
    columns: 16
    pitch_m: [0.020, 0.013]
    element_model: cosine
    states: # off, then on, read from its authors' curves at this carrier
      - {gain_db: -5.1, phase_deg: -170}
      - {gain_db: -1.8, phase_deg: 9}
    mount: {driver: sim, homing: none}
    surface: {driver: opensourceris, port: /tmp/heliostat-surface}
    target:
      rectangle: {center: [4, 3, 1], size: [2, 2]}
