"""The world for Gazebo Harmonic, and the configuration of its bridge to ROS."""

import math

import numpy as np

from platoon_control.ros import topics
from platoon_sim.world.scene import Scene

MAX_STEP = 0.005  # s; Gazebo publishes /clock on every step, and each node pays for that
MAX_DASHES = 300

_COMMAND_TYPES = {"twist": "Twist", "twist_stamped": "TwistStamped"}


def world_sdf(scene: Scene) -> str:
    """Return the SDF of the ground, the route's markings and the vehicles in their line-up."""
    period = scene.spec.controller.period
    scale = min(vehicle.chassis.length for vehicle in scene.vehicles)
    count = min(math.ceil(scene.route.length / scale), MAX_DASHES)
    dashes = [scene.route.pose_at(n * scene.route.length / count) for n in range(count)]
    return scene.render(
        "gazebo.sdf.j2",
        step=period / math.ceil(period / MAX_STEP - 1e-9),
        rate=1 / period,
        ground=_ground(scene, margin=20 * scale),
        dashes=dashes,
        scale=scale,
    )


def bridge_entries(scene: Scene) -> list[dict[str, str]]:
    """Return the list that ros_gz_bridge takes as its `config_file`."""
    entries = [_entry(topics.CLOCK, "rosgraph_msgs/msg/Clock", "Clock")]
    command = f"geometry_msgs/msg/{_COMMAND_TYPES[scene.robot.cmd_vel]}"
    for index, vehicle in enumerate(scene.vehicles):
        odom, scan, cmd_vel = (
            topics.of_vehicle(index, topic) for topic in (topics.ODOM, topics.SCAN, topics.CMD_VEL)
        )
        entries.append(_entry(odom, "nav_msgs/msg/Odometry", "Odometry"))
        entries.append(_entry(cmd_vel, command, "Twist", "ROS_TO_GZ"))
        if vehicle.settings.range_sensor:
            entries.append(_entry(scan, "sensor_msgs/msg/LaserScan", "LaserScan"))
    return entries


def _entry(topic: str, ros_type: str, gz_type: str, direction: str = "GZ_TO_ROS") -> dict[str, str]:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": topic,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gz_type}",
        "direction": direction,
    }


def _ground(scene: Scene, margin: float) -> dict[str, float]:
    """Cover the route, the line-up, and the straight that follows an open route."""
    places = [vehicle.pose for vehicle in scene.vehicles]
    places.append(scene.route.pose_at(scene.spec.leader_reference.length))
    points = np.vstack([scene.route.points, np.array(places)[:, :2]])
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    (x, y), (length, width) = ((low + high) / 2).tolist(), (high - low).tolist()
    return {"x": x, "y": y, "length": length, "width": width}
