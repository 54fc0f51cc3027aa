"""Where the lidar sits: from the settings, or else from TF."""

import importlib.util
import math
import time
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_control.ros import topics
from platoon_control.ros.readings import Mounting
from platoon_control.ros.settings import RobotSettings

PATIENCE = 2.0  # s of wall time for which a start waits for TF that may not exist
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class LidarMount:
    """Reads `/tf_static` alone: a lidar is bolted on, and `/tf` would cost a callback a step."""

    def __init__(self, node: Node, robot: RobotSettings, front_offset: float) -> None:
        self.mounting = Mounting(robot.range_offset or 0.0, yaw=robot.given_scan_yaw)
        self._node, self._robot, self._front = node, robot, front_offset
        self._joints: dict[str, tuple[str, FloatArray]] = {}  # by child: parent, and 4 x 4 matrix
        self._frames = ("", "")  # of the body and the scan
        self._asked = math.inf
        self._settled = isinstance(robot.scan_yaw, float) or robot.range_input != "scan"
        self._listens = not self._settled and importlib.util.find_spec("tf2_msgs") is not None
        if self._listens:
            from tf2_msgs.msg import TFMessage

            node.create_subscription(TFMessage, topics.TF_STATIC, self._on_transforms, _STATIC)
        elif not self._settled and robot.scan_yaw == "tf":
            raise InputError(
                "robot.scan_yaw: tf needs the package tf2_msgs, which is not installed. Source a "
                "ROS 2 install, or give the angle."
            )

    @property
    def is_known(self) -> bool:
        """Whether scans can be read: with a guess of the yaw, unless TF was asked for."""
        return self._settled or self._robot.scan_yaw != "tf"

    def use_frames(self, body: str, scan: str) -> None:
        frames = body.lstrip("/"), scan.lstrip("/")
        if frames != self._frames:
            self._frames, self._asked = frames, time.monotonic()
            self._look_up()

    def obstacle(self) -> str:
        if self._settled or self._asked == math.inf:
            return ""
        body, scan = self._frames
        missing = f"no transform from '{body}' to '{scan}' on {topics.TF_STATIC}"
        if self._robot.scan_yaw == "tf":
            return f"{missing}: publish it, or give robot.scan_yaw as an angle"
        may_come = self._listens and self._node.count_publishers(self._tf_topic())
        if may_come and time.monotonic() < self._asked + PATIENCE:
            return f"{missing} yet"
        self._settled = True
        why = missing if self._listens else "tf2_msgs is not installed"
        self._node.get_logger().info(
            f"the scan's zero is taken to point ahead ({why}); robot.scan_yaw overrides it"
        )
        return ""

    def _tf_topic(self) -> str:
        return str(self._node.resolve_topic_name(topics.TF_STATIC))

    def _on_transforms(self, message: Any) -> None:
        from scipy.spatial.transform import Rotation  # slow to load, and most runs have no TF

        for joint in message.transforms:
            shift, turn = joint.transform.translation, joint.transform.rotation
            quaternion, matrix = np.array([turn.x, turn.y, turn.z, turn.w]), np.eye(4)
            matrix[:3, 3] = shift.x, shift.y, shift.z
            if 0 < np.linalg.norm(quaternion) < math.inf and np.isfinite(matrix).all():
                matrix[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
                parent = joint.header.frame_id.lstrip("/")
                self._joints[joint.child_frame_id.lstrip("/")] = parent, matrix
        self._look_up()

    def _look_up(self) -> None:
        (root, body), (scan_root, scan) = map(self._from_root, self._frames)
        if not self._listens or root != scan_root or not root:
            return
        placed = np.linalg.inv(body) @ scan
        found = Mounting(
            offset=self._robot.range_offset or max(self._front - float(placed[0, 3]), 0.0),
            left=float(placed[1, 3]),
            yaw=math.atan2(placed[1, 0], placed[0, 0]),
            upside_down=bool(placed[2, 2] < 0),
        )
        if found != self.mounting or not self._settled:
            self._node.get_logger().info(
                f"by TF the lidar is {found.offset:.3f} m behind the bumper, at a yaw of "
                f"{found.yaw:.3f} rad{', upside down' if found.upside_down else ''}"
            )
        self.mounting, self._settled = found, True

    def _from_root(self, frame: str) -> tuple[str, FloatArray]:
        matrix: FloatArray = np.eye(4)
        for _ in self._joints:  # no further, should the frames form a ring
            if frame not in self._joints:
                break
            frame, step = self._joints[frame]
            matrix = step @ matrix
        return frame, matrix
