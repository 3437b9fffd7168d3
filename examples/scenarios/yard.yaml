# A scenario for `simmotor radio` on ../tracking.yaml: one user, who walks round the yard.
report_period: 50ms
users:
  - waypoints: [[12, 10, 1.5], [7, 14, 1.5], [10, 19, 1.5], [15, 15, 1.5]]
    speed_m_s: 1.4
    loop: true
