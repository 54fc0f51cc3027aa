format: 1
description: TurtleBot 4, a Create 3 base with an RPLIDAR A1M8.
# Sources, by Clearpath Robotics and iRobot:
#   [manual]  github.com/turtlebot/turtlebot4-user-manual: features.md, changelogs/jazzy.md
#   [urdf]    github.com/turtlebot/turtlebot4: turtlebot4.urdf.xacro, rplidar.urdf.xacro
#   [create]  github.com/iRobotEducation/create3_sim: control.yaml
#   [lidar]   Slamtec's data sheet of the A1M8, as others quote it
# A value without a source is our choice for a platoon of this size.
vehicle:
  length: 0.342           # [manual]
  max_acceleration: 0.9   # [create]
  max_braking: 0.9
  lag: 0.2
  range_period: 0.18      # [lidar] typically 5.5 Hz
  max_range: 12.0         # [manual]
  range_noise: 0.01       # [urdf] its resolution
robot:
  cmd_vel: twist_stamped  # [manual]; before Jazzy it takes `twist`
  range_input: scan
  range_offset: 0.211     # [urdf] the lidar is 40 mm behind the centre,
  scan_yaw: 1.5708        # [urdf] and its zero points left
route: {front_offset: 0.171, lane_width: 0.45}
road: {profile: 0.29, max_acceleration: 0.1, max_braking: 0.1}  # [manual] at most 0.31 m/s
controller: {period: 0.02, max_delay: 0.15, fade_length: 0.6}
platoon: {time_gap: 4.0, pace_weight: 0.2, sample_distance: 0.02, standstill_gap: 0.2}
safety: {min_gap: 0.1, disturbance_bound: 0.05, reaction_time: 0.1}
simulator:
  body:
    drive: differential
    width: 0.339          # [manual]
    mass: 3.945           # [manual]
    scan_angle: 3.1416    # [urdf] all round
    scan_rays: 640        # [urdf]
    min_range: 0.164      # [urdf]
