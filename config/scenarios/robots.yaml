format: 1
description: Four small robots drive two laps in MuJoCo, under a spatial delay and through a jam.
seed: 1
platoon:
  {followers: 3, time_gap: 3.0, pace_weight: 0.2, sample_distance: 0.02, standstill_gap: 0.2}
vehicle:
  {lag: 0.2, length: 0.25, max_acceleration: 0.5, max_braking: 1.0, max_range: 3.0}
road: {profile: 0.3, length: 20.57, rest_to_rest: true, max_acceleration: 0.1, max_braking: 0.1}
route: {waypoints: oval, straight: 2.0, radius: 1.0}
controller: {law: predictive, gains: null, max_delay: 0.15, fade_length: 0.6}
safety: {min_gap: 0.1, disturbance_bound: 0.05, reaction_time: 0.1}
simulator: {plant: mujoco, pacing: realtime, body: {drive: differential}}
robot: {cmd_vel: twist_stamped, range_input: scan}
attacks:
  - {kind: spatial_delay, min: 0.0, max: 0.15}
  - {kind: jam, start: 6.0, end: 9.0}
