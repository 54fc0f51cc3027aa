"""Reads the few fields that the analysis needs straight from serialised messages.

Building whole message objects costs ten times as much, and a run has 100,000s of messages. Each
decoder raises one of `DAMAGE` on bytes that are not its type. Stamps are in nanoseconds.
"""

import struct
from collections.abc import Callable, Iterator
from struct import Struct

DAMAGE = (struct.error, IndexError, ValueError)

ODOMETRY = "nav_msgs/msg/Odometry"
NAV_SAT_FIX = "sensor_msgs/msg/NavSatFix"
POSES = (
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/TransformStamped",
)
TRANSFORMS = "tf2_msgs/msg/TFMessage"
ACCELERATION = "geometry_msgs/msg/AccelStamped"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
BEACON = "trajectory_msgs/msg/JointTrajectory"
CLOCK = "rosgraph_msgs/msg/Clock"
STRING = "std_msgs/msg/String"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"

_BODY = 4  # the encapsulation header; alignment counts from its end, and its byte 1 is the order
_POINT = 72  # bytes in a trajectory point with one joint
_MAX_JOINTS = 3

Decoder = Callable[[bytes], tuple[int, tuple[float, ...]]]


def _both_orders(layout: str) -> tuple[Struct, Struct]:
    return Struct(f">{layout}"), Struct(f"<{layout}")


_COUNT = _both_orders("I")
_TIME = _both_orders("iI")
_HEADER = _both_orders("iII")
_DOUBLE = _both_orders("d")
_PAIR = _both_orders("2d")
_POSE_AND_TWIST = _both_orders("2d328x2d")
_TRANSFORM = _both_orders("7d")
_NEWEST = {n: _both_orders(f"d{8 * (n - 1)}xI4x" * 3 + "d") for n in range(1, _MAX_JOINTS + 1)}


def stamp(data: bytes) -> tuple[int, tuple[()]]:
    """Decode a Clock, or just the stamp of any message with a header."""
    seconds, nanoseconds = _TIME[data[1]].unpack_from(data, _BODY)
    return seconds * 1_000_000_000 + nanoseconds, ()


def odometry(data: bytes) -> tuple[int, tuple[float, ...]]:
    """Return the stamp, and x, y and their speeds."""
    time, offset = _header(data)
    offset = _aligned(_skip_text(data, offset), 8)
    return time, _POSE_AND_TWIST[data[1]].unpack_from(data, offset)


def nav_sat_fix(data: bytes) -> tuple[int, tuple[float, ...]]:
    """Return the stamp, latitude and longitude; NaN without a fix."""
    time, offset = _header(data)
    if data[offset] > 127:
        return time, (float("nan"), float("nan"))
    return time, _PAIR[data[1]].unpack_from(data, _aligned(_aligned(offset + 1, 2) + 2, 8))


def pose(data: bytes) -> tuple[int, tuple[float, ...]]:
    """Return the stamp, x and y of a stamped pose, with or without covariance."""
    time, offset = _header(data)
    return time, _PAIR[data[1]].unpack_from(data, _aligned(offset, 8))


def transform(data: bytes) -> tuple[int, tuple[float, ...]]:
    time, offset = _header(data)
    return time, _PAIR[data[1]].unpack_from(data, _aligned(_skip_text(data, offset), 8))


def transforms(data: bytes) -> Iterator[tuple[int, str, str, tuple[float, ...]]]:
    """Yield each transform's stamp, parent, child, and translation with quaternion."""
    count, offset = _count(data, _BODY)
    for _ in range(count):
        seconds, nanoseconds = _TIME[data[1]].unpack_from(data, offset)
        parent, offset = _text(data, offset + 8)
        child, offset = _text(data, offset)
        offset = _aligned(offset, 8) + _TRANSFORM[0].size
        values = _TRANSFORM[data[1]].unpack_from(data, offset - _TRANSFORM[0].size)
        yield seconds * 1_000_000_000 + nanoseconds, parent.lstrip("/"), child.lstrip("/"), values


def acceleration(data: bytes) -> tuple[int, tuple[float, ...]]:
    time, offset = _header(data)
    return time, _DOUBLE[data[1]].unpack_from(data, _aligned(offset, 8))


def vector(data: bytes) -> tuple[int, tuple[float, ...]]:
    """Return the stamp, x and y."""
    time, offset = _header(data)
    return time, _PAIR[data[1]].unpack_from(data, _aligned(offset, 8))


def beacon(data: bytes) -> tuple[int, tuple[float, ...]]:
    """Return the stamp, and the newest point's position, speed, acceleration and command.

    That point alone may hold more: the forwarded leader, and a braking reserve.
    """
    time, offset = _header(data)
    joints, offset = _count(data, offset)
    if not 1 <= joints <= _MAX_JOINTS:
        raise ValueError("not a beacon")
    for _ in range(joints):
        offset = _skip_text(data, offset)
    points, offset = _count(data, offset)
    if points > 1:
        offset = _aligned(offset + 4, 8) + _POINT * (points - 1) - 8
    width, offset = _count(data, offset)
    if not points or not 1 <= width <= joints:
        raise ValueError("not a beacon")
    fields = _NEWEST[width][data[1]].unpack_from(data, _aligned(offset, 8))
    if not fields[1] == fields[3] == width <= fields[5]:
        raise ValueError("not a beacon")
    return time, fields[::2]


def frame(data: bytes) -> str:
    """Return the `frame_id` of a message with a header."""
    return _text(data, _BODY + 8)[0]


def string(data: bytes) -> str:
    return _text(data, _BODY)[0]


def diagnostics(data: bytes) -> tuple[int, dict[str, dict[str, str]]]:
    """Return the stamp, and each status's values by its name."""
    time, offset = _header(data)
    statuses: dict[str, dict[str, str]] = {}
    count, offset = _count(data, offset)
    for _ in range(count):
        name, offset = _text(data, offset + 1)
        pairs, offset = _count(data, _skip_text(data, _skip_text(data, offset)))
        values = statuses[name] = {}
        for _ in range(pairs):
            key, offset = _text(data, offset)
            values[key], offset = _text(data, offset)
    return time, statuses


POSITIONS: dict[str, Decoder] = {
    ODOMETRY: odometry,
    NAV_SAT_FIX: nav_sat_fix,
    **dict(zip(POSES, (pose, pose, transform), strict=True)),
}


def _aligned(offset: int, size: int) -> int:
    return offset + (_BODY - offset) % size


def _header(data: bytes) -> tuple[int, int]:
    seconds, nanoseconds, length = _HEADER[data[1]].unpack_from(data, _BODY)
    return seconds * 1_000_000_000 + nanoseconds, _BODY + 12 + length


def _count(data: bytes, offset: int) -> tuple[int, int]:
    offset += -offset % 4
    return _COUNT[data[1]].unpack_from(data, offset)[0], offset + 4


def _skip_text(data: bytes, offset: int) -> int:
    length, offset = _count(data, offset)
    return offset + length


def _text(data: bytes, offset: int) -> tuple[str, int]:
    length, offset = _count(data, offset)
    if offset + length > len(data):
        raise ValueError("the text runs past the message")
    return data[offset : offset + length].rstrip(b"\0").decode(errors="replace"), offset + length
