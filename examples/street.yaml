# An invented street. The base station looks along it, and the market is round a
# corner, behind the Corn Exchange. A panel at the junction sees both.
carrier_hz: 3.5e9
noise_dbm: -90
origin: {latitude_deg: 51.9, longitude_deg: -8.4, altitude_m: 30}
buildings: {file: street.geojson}
base_station: {position: [-70, 0, 8], rows: 4, columns: 8, power_dbm: 30}
panels:
  - name: junction
    rows: 32
    columns: 32
    element_model: cosine
    target:
      rectangle: {center: [0, 45, 1.5], size: [12, 36]}
    position: [-7, -7.83, 5.11]
    mount:
      heading_deg: 0
      pan_deg: [-90, 90]
