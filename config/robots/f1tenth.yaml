format: 1
description: F1TENTH (RoboRacer) car with a Hokuyo UST-10LX.
# Sources, by the F1TENTH project:
#   [gym]     github.com/f1tenth/f1tenth_gym: the default vehicle of f110_env.py
#   [stack]   github.com/f1tenth/f1tenth_system: vesc.yaml, mux.yaml, bringup_launch.py
#   [lidar]   Hokuyo's nominal figures for the UST-10LX; not checked against its data sheet
# A value without a source is our choice for a platoon of this size.
vehicle:
  length: 0.58            # [gym]
  max_acceleration: 2.5   # [stack]
  max_braking: 2.5
  lag: 0.2
  range_period: 0.025     # [lidar] 40 Hz
  max_range: 10.0         # [lidar]
  range_noise: 0.04       # [lidar]
robot:
  cmd_vel: ackermann      # [stack]
  wheelbase: 0.33         # [gym]
  range_input: scan
  range_offset: 0.185     # [stack] the lidar is 0.27 m ahead of the rear axle
  scan_yaw: 0.0           # [stack]
route:
  front_offset: 0.455     # [gym] from the rear axle, with equal overhangs
  min_turn_radius: 0.74   # [gym] it steers by up to 0.419 rad
  lane_width: 0.8
  lookahead_time: 0.5
road: {profile: 1.0, max_acceleration: 0.5, max_braking: 0.5}
controller: {period: 0.025, max_delay: 0.3, fade_length: 2.0, overspeed: 0.2}
platoon: {time_gap: 2.2, pace_weight: 0.4, sample_distance: 0.05, standstill_gap: 0.4}
safety: {min_gap: 0.15, disturbance_bound: 0.1, reaction_time: 0.1}
simulator:
  body:
    drive: ackermann
    width: 0.31           # [gym]
    mass: 3.74            # [gym]
    friction: 1.05        # [gym]
    scan_angle: 2.356     # [lidar] 270°, here with every fourth ray
    scan_rays: 271
    min_range: 0.06       # [lidar]
