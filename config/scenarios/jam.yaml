format: 1
description: The predictive law through a 300 m jam, with each vehicle disturbed in its own phase.
platoon: {time_gap: 1.2}  # under this disturbance the safety stage needs 1.06 s
road: {profile: paper, length: 1000}
initial: {timing_error: 0.02, speed_error: 0.1}
disturbance: {amplitude: 0.3, wavenumber: 0.01, phase_step: 1.0}
attacks:
  - {kind: jam, start: 200, end: 500}
