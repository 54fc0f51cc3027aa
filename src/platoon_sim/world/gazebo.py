"""The world for Gazebo, and the table of its topics."""

import math
from typing import NamedTuple

import numpy as np

from platoon_common.errors import InputError
from platoon_control.ros import topics
from platoon_control.route.line import Pose
from platoon_sim.world.scene import TF, Scene

MAX_STEP = 0.005  # s; ros_gz_bridge passes /clock on at every step, and each node pays for that
MAX_DASHES = 300
LIDAR_LAYERS = 24  # visibility bits for hulls; a lidar sees all but its own

# Of the stepped world, inside Gazebo only.
CONTROL = "/world/platoon/control"
PING = "/platoon/ping"
ECHO = "/platoon/echo"
CONTACTS = "contacts"

_ROUNDING = 3e-10  # s, added to a period that Gazebo cuts down to whole nanoseconds
_COMMAND_TYPES = {
    "twist": "geometry_msgs/msg/Twist",
    "twist_stamped": "geometry_msgs/msg/TwistStamped",
    "ackermann": "ackermann_msgs/msg/AckermannDriveStamped",
}


class Topic(NamedTuple):
    """It has one name in ROS and in Gazebo."""

    name: str
    ros_type: str
    gz_type: str
    is_command: bool = False


class Timing(NamedTuple):
    step: float  # s, of the physics
    substeps: int  # in a control period
    scan_stride: int  # control periods from one scan to the next


def topic_table(scene: Scene) -> list[Topic]:
    """Return what a bridge carries, whether it is ours or ros_gz_bridge."""
    table = [Topic(topics.CLOCK, "rosgraph_msgs/msg/Clock", "Clock")]
    command = _COMMAND_TYPES[scene.robot.cmd_vel]
    for index, vehicle in enumerate(scene.vehicles):
        odom, scan, cmd_vel = (
            topics.of_vehicle(index, topic) for topic in (topics.ODOM, topics.SCAN, topics.CMD_VEL)
        )
        table.append(Topic(odom, "nav_msgs/msg/Odometry", "Odometry"))
        table.append(Topic(cmd_vel, command, "Twist", is_command=True))
        if vehicle.settings.range_sensor:
            table.append(Topic(scan, "sensor_msgs/msg/LaserScan", "LaserScan"))
    return table


def bridge_entries(scene: Scene) -> list[dict[str, str]]:
    """Return the list that ros_gz_bridge takes as its `config_file`."""
    # Gazebo's drives and odometry publishers send their TF beside the odometry.
    frames = Topic(TF, "tf2_msgs/msg/TFMessage", "Pose_V")
    return [
        {
            "ros_topic_name": topic.name,
            "gz_topic_name": topic.name,
            "ros_type_name": topic.ros_type,
            "gz_type_name": f"gz.msgs.{topic.gz_type}",
            "direction": "ROS_TO_GZ" if topic.is_command else "GZ_TO_ROS",
        }
        for topic in [*topic_table(scene), frames]
    ]


def ros_gz_frames(scene: Scene) -> list[tuple[str, str, Pose, float]]:
    """Return the fixed frames, with the names that Gazebo gives to those of the lidars.

    No way to name a sensor's frame is free of warnings in all of Harmonic, Ionic and Jetty.
    """
    lidars = {vehicle.scan_frame: f"{vehicle.base_frame}/lidar" for vehicle in scene.vehicles}
    return [
        (parent, lidars.get(child, child), pose, height)
        for parent, child, pose, height in scene.fixed_frames()
    ]


def stepped_timing(scene: Scene) -> Timing:
    """Gazebo times its sensors in whole milliseconds, so only such a period keeps them in step."""
    period = scene.spec.controller.period
    milliseconds = round(1000 * period)
    if not math.isclose(milliseconds, 1000 * period):
        raise InputError(
            f"controller.period: Gazebo needs whole milliseconds. Use {milliseconds / 1000:g}."
        )
    # A step of whole nanoseconds lets no error add up.
    counts = range(math.ceil(period / MAX_STEP - 1e-9), milliseconds + 1)
    substeps = next(count for count in counts if milliseconds * 10**6 % count == 0)
    # A lidar whose period is no multiple of the control period renders in each of those.
    ratios = [max((v.settings.range_period or 0.0) / period, 1.0) for v in scene.vehicles]
    strides = [round(ratio) if abs(ratio - round(ratio)) < 1e-12 else 1 for ratio in ratios]
    return Timing(period / substeps, substeps, math.gcd(*strides))


def world_sdf(scene: Scene, stepped: bool = False, watched: bool = True) -> str:
    """Return the SDF of the ground, the route's markings and the vehicles in their line-up.

    The `stepped` world is for our own bridge. It reports the truth at every step, and its origin
    is the leader's start, since the lidar's 32 bits cannot hold map coordinates. A world that is
    not `watched` lacks what only a window needs.
    """
    period = scene.spec.controller.period
    if stepped:
        step, _, stride = stepped_timing(scene)
        odometry_period, scan_periods = step, [stride * period] * len(scene.vehicles)
    else:
        step, odometry_period = period / math.ceil(period / MAX_STEP - 1e-9), period
        scan_periods = [max(v.settings.range_period or 0.0, period) for v in scene.vehicles]
    scale = min(vehicle.chassis.length for vehicle in scene.vehicles)
    count = min(math.ceil(scene.route.length / scale), MAX_DASHES) if watched else 0
    return scene.render(
        "gazebo.sdf.j2",
        stepped=stepped,
        watched=watched,
        origin=scene.vehicles[0].pose if stepped else Pose(0.0, 0.0, 0.0),
        step=step + _ROUNDING,
        odometry_rate=1 / (odometry_period - step / 2),
        scan_rates=[1 / (scan_period + _ROUNDING) for scan_period in scan_periods],
        ground=_ground(scene, margin=20 * scale),
        dashes=[scene.route.pose_at(n * scene.route.length / count) for n in range(count)],
        scale=scale,
        layers=LIDAR_LAYERS,
        names={"control": CONTROL, "ping": PING, "echo": ECHO, "contacts": CONTACTS, "tf": TF},
    )


def _ground(scene: Scene, margin: float) -> dict[str, float]:
    """Cover the route, the line-up, and the straight that follows an open route."""
    places = [vehicle.pose for vehicle in scene.vehicles]
    places.append(scene.route.pose_at(scene.spec.leader_reference.length))
    points = np.vstack([scene.route.points, np.array(places)[:, :2]])
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    (x, y), (length, width) = ((low + high) / 2).tolist(), (high - low).tolist()
    return {"x": x, "y": y, "length": length, "width": width}
