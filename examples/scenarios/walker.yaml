# A scenario for `simmotor radio` on ../radio.yaml. Every key is optional.
users:
  - rnti: 0x4601
    waypoints: [[10, 4, 0], [10, 10, 0], [6, 10, 0], [6, 4, 0]]
    speed_m_s: 0.5
    wait: 10s
    loop: true
    blocked: [{from: 40s, to: 42s}]
    reconnects: [{at: 60s, rnti: 0x4602}]

# How the base station reports.
report_period: 50ms
noise_db: 1
whole_db: true
offset_db: 20

# What the site file does not know.
misalignment: {heading_deg: 1.5, pitch_deg: -0.5}
cosine_exponent: 1.5
leak: {gain_db: -20, phase_deg: 40}
scatterers:
  - {position: [12, 1, 1.5], gain_db: -10}
