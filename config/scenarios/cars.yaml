format: 1
description: Four cars drive a lap at 54 km/h in MuJoCo, under a spatial delay and through a jam.
seed: 1
platoon: {followers: 3, time_gap: 1.5}
vehicle: {length: 4.0, max_acceleration: 2.5, max_braking: 7.0, max_range: 80.0}
road: {profile: 15.0, length: 800, rest_to_rest: true}
route:
  {waypoints: oval, straight: 150.0, radius: 80.0, front_offset: 3.2, lookahead_time: 0.5}
controller: {law: predictive, gains: null, max_delay: 4.0}
safety: {disturbance_bound: 0.3, reaction_time: 0.1}
simulator: {plant: mujoco, pacing: realtime, body: {drive: ackermann, scan_angle: 0.6}}
robot: {cmd_vel: twist_stamped, range_input: scan}
attacks:
  - {kind: spatial_delay, min: 0.0, max: 4.0}
  - {kind: jam, start: 250.0, end: 400.0}
