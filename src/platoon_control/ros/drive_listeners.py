"""Before the start: whether a drive listens to the commands, and for their type."""

import re

from rclpy.node import Node

from platoon_control.ros import topics
from platoon_control.ros.roll_call import REMINDER, refusal
from platoon_control.ros.velocity import TYPE_NAMES

_ACCELERATION = "geometry_msgs/msg/AccelStamped"
# Nodes that listen to commands and drive nothing.
_ONLOOKER = re.compile(
    r"watchdog|_.*_listener|_ros2cli.*|rosbag2_recorder.*|foxglove_bridge|rviz2?"
)


def drive_obstacle(node: Node, cmd_vel: str) -> str:
    """`cmd_vel` is the value of `robot.cmd_vel`."""
    velocity, acceleration = map(node.resolve_topic_name, (topics.CMD_VEL, topics.CMD_ACCEL))
    velocities, accelerations = _wanted_types(node, velocity), _wanted_types(node, acceleration)
    if TYPE_NAMES.get(cmd_vel) in velocities:
        return ""
    if velocities:
        fitting = [key for key, name in TYPE_NAMES.items() if name in velocities]
        fix = f"Set robot.cmd_vel: {fitting[0]}" if fitting else "No robot.cmd_vel gives that type"
        taken = f"the drive on {velocity} takes {min(velocities)}"
        mismatch = f"{taken}, but robot.cmd_vel is {cmd_vel}. {fix}"
        if _ACCELERATION not in accelerations:
            return refusal(mismatch)
        if cmd_vel != "none":
            node.get_logger().warning(
                f"{mismatch}, unless it is driven by {acceleration}", throttle_duration_sec=REMINDER
            )
    if _ACCELERATION in accelerations:
        return ""
    if accelerations:
        return refusal(
            f"the drive on {acceleration} takes {min(accelerations)}, not {_ACCELERATION}. "
            "Remap `cmd_accel`, or give it a velocity with robot.cmd_vel"
        )
    # No refusal: a drive may yet be started.
    return (
        f"no drive listens to {velocity} or {acceleration}: start it, or remap `cmd_vel` to its "
        "topic and give its type in robot.cmd_vel"
    )


def _wanted_types(node: Node, topic: str) -> set[str]:
    listeners = node.get_subscriptions_info_by_topic(topic)
    return {one.topic_type for one in listeners if not _ONLOOKER.fullmatch(one.node_name)}
