"""TF of the simulated vehicles, which puts their scans in RViz. It needs tf2_msgs."""

import importlib.util
import math

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node

from platoon_common.ros import qos
from platoon_common.ros.clock import to_stamp
from platoon_control.ros import topics
from platoon_control.route.line import Pose
from platoon_sim.world.scene import TF, Scene


def has_tf() -> bool:
    return importlib.util.find_spec("tf2_msgs") is not None


class Transforms:
    def __init__(self, node: Node, scene: Scene) -> None:
        from tf2_msgs.msg import TFMessage

        fixed = [_transform(*mount) for mount in scene.fixed_frames()]
        node.create_publisher(TFMessage, topics.TF_STATIC, qos.LATCHED).publish(
            TFMessage(transforms=fixed)
        )
        self._publisher = node.create_publisher(TFMessage, TF, qos.RELIABLE)
        self._message = TFMessage(
            transforms=[_transform(v.odom_frame, v.base_frame, v.pose) for v in scene.vehicles]
        )

    def publish(self, time: float, poses: list[Pose]) -> None:
        """`poses` are those of the vehicles' odometry."""
        if self._publisher.get_subscription_count():
            stamp = to_stamp(time)
            for transform, pose in zip(self._message.transforms, poses, strict=True):
                transform.header.stamp = stamp
                _place(transform, pose)
            self._publisher.publish(self._message)


def _transform(parent: str, child: str, pose: Pose, height: float = 0.0) -> TransformStamped:
    transform = TransformStamped(child_frame_id=child)
    transform.header.frame_id = parent
    transform.transform.translation.z = float(height)
    _place(transform, pose)
    return transform


def _place(transform: TransformStamped, pose: Pose) -> None:
    translation, rotation = transform.transform.translation, transform.transform.rotation
    translation.x, translation.y = float(pose.x), float(pose.y)
    rotation.z, rotation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
