format: 1
description: TurtleBot 3 Burger with the LDS-02 lidar.
# Sources, all by ROBOTIS:
#   [manual]  the TurtleBot3 e-Manual: its overview, and its appendix on the LDS-02
#   [driver]  github.com/ROBOTIS-GIT/turtlebot3: turtlebot3_burger.urdf, burger.yaml,
#             turtlebot3.cpp and teleop_keyboard.py
#   [model]   github.com/ROBOTIS-GIT/turtlebot3_simulations: turtlebot3_burger/model.sdf
# A value without a source is our choice for a platoon of this size.
vehicle:
  length: 0.138           # [manual]
  max_acceleration: 1.0   # [model]
  max_braking: 1.0
  lag: 0.2
  range_period: 0.2       # [manual] 5 Hz
  max_range: 8.0          # [manual]
  range_noise: 0.02       # [manual] 3% of the range, which this covers up to 0.67 m
robot:
  cmd_vel: twist_stamped  # [driver]; on Humble it takes `twist`
  range_input: scan
  range_offset: 0.07      # [driver] the lidar is 32 mm behind the axle,
  scan_yaw: 0.0           # [driver]
route:
  front_offset: 0.038     # [driver] and the front 38 mm ahead of it
  lane_width: 0.25
road: {profile: 0.2, max_acceleration: 0.1, max_braking: 0.1}  # [driver] at most 0.22 m/s
controller:
  period: 0.05            # [driver] odometry at 20 Hz
  max_delay: 0.15
  fade_length: 0.6
platoon: {time_gap: 4.5, pace_weight: 0.2, sample_distance: 0.02, standstill_gap: 0.2}
safety: {min_gap: 0.1, disturbance_bound: 0.05, reaction_time: 0.1}
simulator:
  body:
    drive: differential
    width: 0.178          # [manual]
    mass: 1.0             # [manual]
    scan_angle: 3.1416    # [manual] all round, at 1°
    scan_rays: 361
    min_range: 0.16       # [manual]
