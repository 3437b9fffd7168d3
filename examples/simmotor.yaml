# The paper's site on a GRBL mount behind a serial port. Start the mount first:
#
#   simmotor --protocol grbl --link /tmp/heliostat-mount
carrier_hz: 2.4e9
noise_dbm: -90
reference_gain_db: -40
base_station:
  position: [50, 20, 0]
  rows: 8
  columns: 16
  power_dbm: 30
panels:
  - name: roof
    position: [0, 50, 10]
    rows: 16
    columns: 16
    element_model: paper
    field_of_view_deg: 90
    mount:
      driver: grbl
      port: /tmp/heliostat-mount
      homing: auto
      pan_axis: {zero: -100}  # simmotor travels from -200 to 0
      tilt_axis: {zero: -100}
      tolerance_deg: 0.25
    target:
      rectangle: {center: [30, 80, 0], size: [10, 10]}
