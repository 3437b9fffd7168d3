# The site of "Rotatable IRS Aided Wireless Communication" (Peng, Wu, Chen,
# Chen, Ma, Shen and Zhang), with its 10 × 10 m area as the target. This is the
# built-in site. Unlike the paper, it allows for a mount that points 0.25° wrong.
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
      tolerance_deg: 0.25
    target:
      rectangle: {center: [30, 80, 0], size: [10, 10]}
