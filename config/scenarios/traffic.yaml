format: 1
description: A stranger cuts in, a member leaves across a jam, and the last vehicle joins.
platoon: {followers: 4, time_gap: 1.15}
vehicle: {lag: 0.5}
road: {profile: 27.77777777777778, length: 4000}  # 100 km/h
controller: {beacon_rate: 10}
attacks:
  - {kind: jam, start_time: 48, end_time: 68}
events:
  - {kind: cut_in, vehicle: 2, time: 10, gap: 9, duration: 15}
  - {kind: leave, vehicle: 1, time: 45}
  - {kind: join, vehicle: 4, time: 60, distance: 60}
