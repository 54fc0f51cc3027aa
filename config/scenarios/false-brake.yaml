format: 1
description: The beacons of the second follower feign a stop for 10 s, while it drives on.
platoon: {time_gap: 1.15, pace_weight: 28, leader_weight: 0.15}
vehicle:  # those of `field`
  lag: 0.5
  dead_time: 0.1
  range_period: 0.06
  range_latency: 0.1
  range_noise: 0.2
  range_rate_noise: 0.1
  speed_noise: 0.05
  position_drift: 1.0
road: {profile: 27.77777777777778, length: 1500}  # 100 km/h
controller: {beacon_rate: 10}
safety: {lag_tolerance: 0.2}
attacks:
  - {kind: forge, sender: 2, field: motion, offset: -3, start_time: 15, end_time: 25}
