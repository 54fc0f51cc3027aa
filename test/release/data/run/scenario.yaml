format: 1
description: The predictive law through a 300 m jam, with each vehicle disturbed in
  its own phase.
seed: 1
platoon: {followers: 2, time_gap: 1.2, leader_weight: 0.5, pace_weight: 2.0, sample_distance: 0.5,
  standstill_gap: 2.0}
vehicle: {lag: 0.54, lag_error: 0.0, length: 4.0, max_acceleration: 2.5, max_braking: 9.0,
  range_sensor: true, max_range: 200.0, position_noise: 0.0, speed_noise: 0.0, range_noise: 0.0}
vehicles: {}
road:
  time_unit: null
  distance_unit: null
  speed_unit: null
  grade_unit: null
  speed_column: null
  between_rows: null
  profile: paper
  length: 1000.0
  rest_to_rest: false
  stops: []
  max_acceleration: null
  max_braking: null
  max_jerk: null
route:
  waypoints: null
  loop: null
  distance_unit: null
  origin: null
  corner_length: null
  straight: 2.0
  radius: 1.0
  odometry: world
  start_poses: {}
  front_offset: null
  lookahead: null
  lookahead_time: 0.8
  min_turn_radius: null
  lane_width: null
leader: {time_unit: null, distance_unit: null, speed_unit: null, grade_unit: null,
  speed_column: null, between_rows: null, trace: null, announced: true}
initial: {timing_error: 0.02, speed_error: 0.1}
disturbance: {amplitude: 0.3, wavenumber: 0.01, phase_step: 1.0, vehicles: all}
controller:
  law: predictive
  gains: null
  design: null
  max_delay: 4.0
  fade_length: 40.0
  period: 0.02
  beacon_rate: null
  assist: null
  overspeed: 0.05
  headway: null
  spacing: 5.0
  options: {}
synthesis: {method: any-delay, solver: clarabel, decay: 0.99, string_gain: 0.894,
  initial_error: null}
safety: {enabled: true, min_gap: 1.0, disturbance_bound: null, lag_tolerance: 0.3,
  reaction_time: 0.0}
simulator:
  plant: kinematic
  pacing: lockstep
  duration: 1.5
  body: {drive: differential, mass: null, friction: 1.2, scan_angle: 1.2, scan_rays: 121}
robot: {cmd_vel: twist_stamped, range_input: range, scan_half_angle: 0.3, range_offset: 0.0,
  sensor_timeout: 0.25, watchdog: true, command_timeout: 0.4, relay: true, use_sim_time: false,
  autostart: null, max_clock_offset: 0.02}
attacks:
- {start: null, end: null, start_time: 0.5, end_time: 1.0, links: all, receivers: all,
  kind: jam}
events: []
