format: 1
description: Field cars on 802.11p pass a 100 mW jammer, and their leader brakes to a stop beside it.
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
road: {profile: 27.77777777777778, length: 2000}  # 100 km/h
controller: {beacon_rate: 10}
safety: {lag_tolerance: 0.2}
radio: {model: 802.11p}
attacks:
  - {kind: jammer, position: 900, offset: 10, power: 20}
events:
  - {kind: brake, vehicle: 0, position: 900, deceleration: 8, wait: 3}
