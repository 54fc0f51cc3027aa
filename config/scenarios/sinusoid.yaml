format: 1
description: Plexe's sinusoid. From 5 s on, the leader's set-point swings by 10 km/h at 0.2 Hz.
platoon: {pace_weight: 29, leader_weight: 0.11}  # from `platoon synthesize --policy`
vehicle: {lag: 0.5, length: 4.0, max_acceleration: 2.5, max_braking: 9.0}
road: {profile: 27.77777777777778, length: 2500}  # 100 km/h
controller: {period: 0.01, beacon_rate: 10}
simulator: {duration: 60}
events:
  - {kind: sinusoid, vehicle: 0, time: 5, amplitude: 2.777777777777778, frequency: 0.2}
