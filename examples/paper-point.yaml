# The paper's single user, on a mount that points perfectly.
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
      driver: sim
      tolerance_deg: 0
    target:
      point: [30, 80, 0]
