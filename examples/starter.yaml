# A Heliostat site. Positions are [x, y, z] in metres: east, north, up.
# A key that is commented out shows its default, or an example where it has none.

# Where a Stop, a target and a calibration outlive a restart; relative to this file.
state_dir: state

carrier_hz: 3.5e9
noise_dbm: -90
# reference_gain_db: -43.3   # of a path of one metre; free space by default
# user_gain_dbi: 0

# With an origin, any position may be {latitude_deg: …, longitude_deg: …, altitude_m: …}.
# origin: {latitude_deg: 48.1372, longitude_deg: 11.5756, altitude_m: 565}

base_station:
  position: [50, 20, 5]
  rows: 4
  columns: 8
  power_dbm: 30              # of all antennas together
  # gain_dbi: 0              # of one antenna
  # pitch_m: [0.043, 0.043]  # between columns, between rows; half a wavelength by default
  # column_axis: [-1, 0, 0]  # the directions in which the column and row numbers grow
  # row_axis: [0, 1, 0]

panels:
  - name: roof
    position: [0, 50, 10]    # the mount's pivot
    rows: 16
    columns: 16
    # cosine fits measured patch panels best, and turns the panel halfway between base
    # station and target. paper is a metal plate, and turns it at the base station.
    element_model: cosine
    # cosine_exponent: 1
    # pitch_m: [0.043, 0.043]
    # field_of_view_deg: 85
    # phase_bits: 0          # 0 is continuous. Or list the measured states:
    # states: [{gain_db: -5.1, phase_deg: -170}, {gain_db: -1.8, phase_deg: 9}]

    mount:
      driver: sim            # sim, grbl, easycomm or rotctld
      # port: /dev/ttyUSB0   # see `controller ports`; host:port for rotctld
      # baud: 115200
      # homing: manual       # auto, manual or none
      heading_deg: 90        # the compass bearing of the panel's normal at pan 0
      pan_deg: [-60, 60]     # the limits; pan grows clockwise seen from above
      tilt_deg: [-30, 15]    # negative looks down; equal ends fix an axis
      # standoff_m: 0        # from the pivot to the panel's centre
      # tolerance_deg: 0.25  # the pointing error that plans allow for
      # speed_deg_s: 10
      # Device units are zero + per_deg × angle.
      # pan_axis: {zero: 0, per_deg: 1, backlash_deg: 0}
      # tilt_axis: {zero: 0, per_deg: 1, backlash_deg: 0}

    # policy: {min_gain_db: 0.3, min_dwell: 60s}

    target:                  # exactly one of these
      rectangle: {center: [30, 80, 1.5], size: [10, 10]}
      # point: [30, 80, 1.5]
      # polygon: {vertices: [[25, 75], [35, 75], [30, 85]], height: 1.5}
      # points: [[30, 80, 0], [28, 77, 1.5]]
      # observed: {half_life: 10m, coverage: 0.95}
