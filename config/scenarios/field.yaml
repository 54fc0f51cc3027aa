format: 1
description: Cars with a radar and satellite positioning on a highway, with an emergency stop in a jam.
platoon: {time_gap: 1.15, pace_weight: 29, leader_weight: 0.11}
vehicle:
  lag: 0.5
  dead_time: 0.1
  range_period: 0.06
  range_latency: 0.1
  range_noise: 0.2
  range_rate_noise: 0.1
  speed_noise: 0.05
  position_drift: 1.0
road: {profile: 27.77777777777778, length: 2500}  # 100 km/h
controller: {beacon_rate: 10}
safety: {lag_tolerance: 0.2}
attacks:
  - {kind: jam, start_time: 35, end_time: 55}
events:
  - {kind: brake, vehicle: 0, time: 40, deceleration: 9, wait: 5}
