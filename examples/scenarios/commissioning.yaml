# A scenario for `simmotor` on ../radio.yaml: a rig that differs from its site file as a new one might.
# docs/commissioning.md finds out how.
misalignment: {heading_deg: 3, pitch_deg: -1, roll_deg: 2}
element_model: cosine
cosine_exponent: 2
states:
  - {gain_db: -8, phase_deg: -170}
  - {gain_db: -1.8, phase_deg: 9}
noise_dbm: -110
