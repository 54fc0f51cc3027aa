flags:
  run: [--set, -o, --output, --single-process, --no-report, --markers, --shared-domain, --json]
  simulate: [--set, -o, --output, --no-report, --json]
  synthesize: [--set, --max-delay, --method, --solver, -o, --output, --force, --plot, --json]
  certify: [--set, --max-delay, --method, --solver, -o, --output, --force, --gains, --design,
    --json]
  analyze: [-o, --output, --no-report, --require, --vehicles, --length, --common-frame, --clock,
    --time-unit, --speed-unit, --time-gap, --late, --json]
  replay: [-o, --output, --no-report, --require, --vehicles, --length, --common-frame, --clock,
    --time-unit, --speed-unit, --what-if, --follow, --set, --rate, --loop, --topics, --json]
  compare: [--set, -o, --output, --laws, --gap, --own-gaps, --jam-test, -j, --jobs, --scheduler,
    --json]
  sweep: [--set, -o, --output, --grid, --random, --samples, -j, --jobs, --scheduler, --json]
  attack: [--set, -o, --output, --jam-length, --max-delay, --max-latency, --duty, --runs, --harm,
    --method, -j, --jobs, --scheduler, --json]
  scenarios: [--set, --schema, --keys, --json]
launch_arguments:
  platoon.launch.py: [scenario, set, output, markers, shared_domain]
  gazebo.launch.py: [scenario, set, output, markers, shared_domain, gui, rviz]
  vehicle.launch.py: [index, scenario, set, shared, output, odom, range, scan, cmd_vel, cmd_accel]
  replay.launch.py: [bag, rate, loop, topics, player, follow, set, output, shared_domain]
executables: [controller, coordinator, followers, markers, mujoco, recorder, relay, replay,
  sim, synthesis, watchdog]
graphs:
  lockstep:
    scenario: {scenario: jam, platoon.followers: 2}
    nodes: [sim, relay, synthesis, recorder, markers, vehicle_0/controller, vehicle_2/controller]
    names: [/clock rosgraph_msgs/msg/Clock, /diagnostics diagnostic_msgs/msg/DiagnosticArray,
      /platoon/deliveries std_msgs/msg/Int64MultiArray, /platoon/gains std_msgs/msg/String,
      /platoon/markers visualization_msgs/msg/MarkerArray, /platoon/no_beacon std_msgs/msg/Header,
      /platoon/ready sensor_msgs/msg/TimeReference, /platoon/roll_call std_msgs/msg/Header,
      /platoon/run std_msgs/msg/String, /platoon/start std_srvs/srv/Trigger, /platoon/status
        std_msgs/msg/String, /platoon/stop std_srvs/srv/Trigger, /vehicle_0/beacon trajectory_msgs/msg/JointTrajectory,
      /vehicle_0/cmd_accel geometry_msgs/msg/AccelStamped, /vehicle_0/odom nav_msgs/msg/Odometry,
      /vehicle_1/beacon trajectory_msgs/msg/JointTrajectory, /vehicle_1/cmd_accel geometry_msgs/msg/AccelStamped,
      /vehicle_1/odom nav_msgs/msg/Odometry, /vehicle_1/predecessor trajectory_msgs/msg/JointTrajectory,
      /vehicle_1/range sensor_msgs/msg/Range, /vehicle_2/beacon trajectory_msgs/msg/JointTrajectory,
      /vehicle_2/cmd_accel geometry_msgs/msg/AccelStamped, /vehicle_2/leader trajectory_msgs/msg/JointTrajectory,
      /vehicle_2/odom nav_msgs/msg/Odometry, /vehicle_2/predecessor trajectory_msgs/msg/JointTrajectory,
      /vehicle_2/range sensor_msgs/msg/Range]
  robots:
    scenario: {scenario: robots, platoon.followers: 2, simulator.plant: external}
    nodes: [coordinator, relay, vehicle_0/controller, vehicle_2/controller, vehicle_2/watchdog]
    names: [/diagnostics diagnostic_msgs/msg/DiagnosticArray, /platoon/gains std_msgs/msg/String,
      /platoon/positions std_msgs/msg/Float64MultiArray, /platoon/ready sensor_msgs/msg/TimeReference,
      /platoon/roll_call std_msgs/msg/Header, /platoon/run std_msgs/msg/String, /platoon/start
        std_srvs/srv/Trigger, /platoon/status std_msgs/msg/String, /platoon/stop std_srvs/srv/Trigger,
      /vehicle_0/beacon trajectory_msgs/msg/JointTrajectory, /vehicle_0/cmd_accel geometry_msgs/msg/AccelStamped,
      /vehicle_0/cmd_vel geometry_msgs/msg/TwistStamped, /vehicle_0/odom nav_msgs/msg/Odometry,
      /vehicle_0/resume std_srvs/srv/Trigger, /vehicle_0/road_odom nav_msgs/msg/Odometry, /vehicle_0/stop
        std_srvs/srv/Trigger, /vehicle_1/beacon trajectory_msgs/msg/JointTrajectory, /vehicle_1/predecessor
        trajectory_msgs/msg/JointTrajectory, /vehicle_1/road_odom nav_msgs/msg/Odometry, /vehicle_2/beacon
        trajectory_msgs/msg/JointTrajectory, /vehicle_2/cmd_accel geometry_msgs/msg/AccelStamped,
      /vehicle_2/cmd_vel geometry_msgs/msg/TwistStamped, /vehicle_2/leader trajectory_msgs/msg/JointTrajectory,
      /vehicle_2/odom nav_msgs/msg/Odometry, /vehicle_2/predecessor trajectory_msgs/msg/JointTrajectory,
      /vehicle_2/resume std_srvs/srv/Trigger, /vehicle_2/road_odom nav_msgs/msg/Odometry, /vehicle_2/scan
        sensor_msgs/msg/LaserScan, /vehicle_2/stop std_srvs/srv/Trigger]
parameters:
  sim: [disturbance.amplitude, disturbance.phase_step, disturbance.vehicles, disturbance.wavenumber,
    initial.speed_error, initial.timing_error, platoon.followers, scenario, seed, simulator.body.drive,
    simulator.body.friction, simulator.body.mass, simulator.body.scan_angle, simulator.body.scan_rays,
    simulator.duration, simulator.pacing, simulator.plant, start_timeout, use_sim_time, vehicle.lag,
    vehicle.lag_error, vehicle.length, vehicle.max_acceleration, vehicle.max_braking, vehicle.max_range,
    vehicle.position_noise, vehicle.range_noise, vehicle.range_sensor, vehicle.speed_noise,
    wait_for]
  relay: [attacks, platoon.followers, scenario, seed, use_sim_time]
  synthesis: [controller.assist, controller.beacon_rate, controller.design, controller.fade_length,
    controller.gains, controller.headway, controller.law, controller.max_delay, controller.options,
    controller.overspeed, controller.period, controller.spacing, platoon.followers, platoon.leader_weight,
    platoon.pace_weight, platoon.sample_distance, platoon.standstill_gap, platoon.time_gap,
    scenario, synthesis.decay, synthesis.initial_error, synthesis.method, synthesis.solver,
    synthesis.string_gain, use_sim_time, vehicle.lag, vehicle.lag_error, vehicle.length, vehicle.max_acceleration,
    vehicle.max_braking, vehicle.max_range, vehicle.position_noise, vehicle.range_noise, vehicle.range_sensor,
    vehicle.speed_noise]
  recorder: [extra_topics, output, platoon.followers, scenario, use_sim_time]
  markers: [platoon.followers, route.corner_length, route.distance_unit, route.front_offset,
    route.lane_width, route.lookahead, route.lookahead_time, route.loop, route.min_turn_radius,
    route.odometry, route.origin, route.radius, route.start_poses, route.straight, route.waypoints,
    scenario, use_sim_time]
  controller: [controller.assist, controller.beacon_rate, controller.design, controller.fade_length,
    controller.gains, controller.headway, controller.law, controller.max_delay, controller.options,
    controller.overspeed, controller.period, controller.spacing, index, platoon.followers, platoon.leader_weight,
    platoon.pace_weight, platoon.sample_distance, platoon.standstill_gap, platoon.time_gap,
    robot.autostart, robot.cmd_vel, robot.command_timeout, robot.max_clock_offset, robot.range_input,
    robot.range_offset, robot.relay, robot.scan_half_angle, robot.sensor_timeout, robot.use_sim_time,
    robot.watchdog, safety.disturbance_bound, safety.enabled, safety.lag_tolerance, safety.min_gap,
    safety.reaction_time, scenario, use_sim_time, vehicle.lag, vehicle.lag_error, vehicle.length,
    vehicle.max_acceleration, vehicle.max_braking, vehicle.max_range, vehicle.position_noise,
    vehicle.range_noise, vehicle.range_sensor, vehicle.speed_noise]
  coordinator: [platoon.followers, robot.autostart, robot.max_clock_offset, scenario, simulator.duration,
    start_timeout, use_sim_time, wait_for]
  watchdog: [index, robot.cmd_vel, robot.command_timeout, scenario, use_sim_time, vehicle.max_braking]
