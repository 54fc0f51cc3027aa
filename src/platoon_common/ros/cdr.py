"""The messages of every control step, straight to and from their CDR bytes.

rclpy's conversion of one Odometry costs more than a step of the controller. This module imports
no ROS. Decoders take any bytes, and raise `Malformed` for those that are not their message.
"""

import functools
import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

_LITTLE_ENDIAN = b"\0\1\0\0"
_PREAMBLE = len(_LITTLE_ENDIAN)  # alignment counts from its end
_NO_COVARIANCE = "288x"

# A beacon's joints. Those after the first have values in its newest point alone.
_FORWARDING = ("road", "leader", "leader_time")
_DOUBTING = ("road", "leader_doubted")

# time (s), position (m), speed (m/s), acceleration (m/s²), command (m/s²), and perhaps a reserve
BeaconPoint = tuple[float, ...]


class Malformed(ValueError):
    """The bytes are not the expected message."""


class BeaconMessage(NamedTuple):
    stamp: float  # when it was sent
    points: list[BeaconPoint]
    leader: BeaconPoint | None = None  # forwarded
    doubts_leader: bool = False


class Pose(NamedTuple):
    """What the controller uses of an Odometry."""

    stamp: float
    x: float
    y: float
    yaw: float
    speed: float


class RangeReading(NamedTuple):
    stamp: float
    min_range: float
    max_range: float
    range: float


_layout = functools.lru_cache(maxsize=1024)(struct.Struct)


class _Reader:
    __slots__ = ("data", "offset", "order")

    def __init__(self, data: bytes) -> None:
        if data[:2] not in (b"\0\0", b"\0\1"):
            raise Malformed("not plain CDR")
        self.data, self.offset, self.order = data, _PREAMBLE, "<" if data[1] else ">"

    def read(self, fields: str, alignment: int = 4) -> tuple[float, ...]:
        layout = _layout(self.order + fields)
        start = self.offset + (_PREAMBLE - self.offset) % alignment
        self.offset = start + layout.size
        try:
            return layout.unpack_from(self.data, start)
        except struct.error:
            raise Malformed("cut short") from None

    def count(self, most: int) -> int:
        count = int(self.read("I")[0])
        if count > most:
            raise Malformed("oversized")
        return count

    def skip_string(self) -> None:
        length = self.count(len(self.data))
        self.offset += length

    def header(self) -> float:
        sec, nanosec, length = self.read("iII")
        self.offset += int(length)
        return sec + nanosec / 1e9

    def string(self) -> bytes:
        start = self.offset + (_PREAMBLE - self.offset) % 4 + 4
        self.skip_string()
        return self.data[start : self.offset - 1]

    def doubles(self, most: int) -> tuple[float, ...]:
        count = self.count(most)
        return self.read(f"{count}d", 8) if count else ()


def _split(seconds: float) -> tuple[int, int]:
    return divmod(round(seconds * 1e9), 10**9)


def _stamp(seconds: float) -> bytes:
    return _layout("<4siI").pack(_LITTLE_ENDIAN, *_split(seconds))


@functools.lru_cache(maxsize=4096)
def _strings(*texts: str, then: int) -> bytes:
    """Return the strings that follow a stamp, padded for a field that is aligned to `then`."""
    data = b""
    for text in texts:
        encoded = text.encode() + b"\0"
        data += bytes(-len(data) % 4) + struct.pack("<I", len(encoded)) + encoded
    return data + bytes(-len(data) % then)


def encode_clock(time: float) -> bytes:
    return _stamp(time)


def encode_header(stamp: float, frame: str) -> bytes:
    return _stamp(stamp) + _strings(frame, then=4)


def decode_stamp(data: bytes) -> float:
    """Return the time of a Clock, or of any message that begins with a header."""
    sec, nanosec = _Reader(data).read("iI")
    return sec + nanosec / 1e9


def with_stamp_of(source: bytes, data: bytes) -> bytes:
    """Return one of our messages with another's stamp, to the nanosecond, which a float loses."""
    stamp = _layout("<4siI").pack(_LITTLE_ENDIAN, *_Reader(source).read("iI"))
    return stamp + data[len(stamp) :]


def encode_odometry(
    stamp: float, frame: str, child: str, position: float, speed: float, left: float = 0.0
) -> bytes:
    """Return an Odometry of a vehicle that heads along the x axis."""
    body = _layout(f"<2d32xd{_NO_COVARIANCE}d40x{_NO_COVARIANCE}").pack(position, left, 1.0, speed)
    return _stamp(stamp) + _strings(frame, child, then=8) + body


def decode_odometry(data: bytes) -> Pose:
    reader = _Reader(data)
    stamp = reader.header()
    reader.skip_string()
    x, y, qx, qy, qz, qw, speed = reader.read(f"2d8x4d{_NO_COVARIANCE}d", 8)
    yaw = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
    return Pose(stamp, x, y, yaw, speed)


def encode_range(stamp: float, frame: str, max_range: float, distance: float) -> bytes:
    # The padding after the frame holds `radiation_type`, which is 0.
    start = _stamp(stamp) + _strings(frame, then=1)
    padding = bytes(1 + -(len(start) + 1) % 4)
    return start + padding + _layout("<5f").pack(0.0, 0.0, max_range, distance, 0.0)


def decode_range(data: bytes) -> RangeReading:
    reader = _Reader(data)
    stamp = reader.header()
    reader.read("B", 1)
    return RangeReading(stamp, *reader.read("4x3f"))


def encode_motion(stamp: float | None, frame: str, forward: float, turning: float = 0.0) -> bytes:
    """Return an AccelStamped or a TwistStamped, which share a layout; a Twist without a stamp."""
    body = _layout("<d32xd").pack(forward, turning)
    return (_LITTLE_ENDIAN if stamp is None else _stamp(stamp) + _strings(frame, then=8)) + body


def decode_motion(data: bytes, stamped: bool = True) -> tuple[float, float, float]:
    """Return the stamp (0 if there is none), `linear.x` and `angular.z`."""
    reader = _Reader(data)
    stamp = reader.header() if stamped else 0.0
    forward, turning = reader.read("d32xd", 8)
    return stamp, forward, turning


def encode_counts(counts: Sequence[int]) -> bytes:
    """Return an Int64MultiArray that is not empty."""
    return _layout(f"<4s8xI4x{len(counts)}q").pack(_LITTLE_ENDIAN, len(counts), *counts)


def decode_counts(data: bytes, first: int, number: int) -> tuple[int, ...]:
    """Return a slice of an Int64MultiArray that has no layout."""
    reader = _Reader(data)
    dimensions, _, length = reader.read("III")
    if dimensions or length < first + number:
        raise Malformed("too few counts")
    return tuple(map(int, reader.read(f"{8 * first}x{number}q", 8)))


@functools.lru_cache(maxsize=1024)
def _beacon_start(frame: str, joints: tuple[str, ...], count: int, first: int) -> bytes:
    """Return all between the stamp and the first point's `first` positions."""
    data = _strings(frame, then=4) + struct.pack("<I", len(joints)) + _strings(*joints, then=4)
    data += struct.pack("<II", count, first)
    return data + bytes(-len(data) % 8)


def encode_beacon(
    stamp: float,
    frame: str,
    points: Sequence[BeaconPoint],
    leader: BeaconPoint | None = None,
    doubts_leader: bool = False,
) -> bytes:
    """Return a JointTrajectory of the joint `road`, with at least one point.

    The newest point's braking reserve, if it has one, is an `effort` after those of the joints.
    """
    pack = _layout("<dI4xdI4xdI4xdiI").pack
    bodies = [pack(s, 1, v, 1, a, 1, u, *_split(time)) for time, s, v, a, u, *_ in points]
    joints: tuple[str, ...] = ("road",)
    if doubts_leader:
        joints, bodies[-1] = _DOUBTING, _wide_point(points[-1], (1.0, 0.0, 0.0, 0.0))
    elif leader is not None:
        clock = (leader[0], 0.0, 0.0, 0.0)
        joints, bodies[-1] = _FORWARDING, _wide_point(points[-1], leader[1:5], clock)
    elif any(points[-1][5:]):
        bodies[-1] = _wide_point(points[-1])
    start = _beacon_start(frame, joints, len(points), len(joints) if len(points) == 1 else 1)
    older = b"\1\0\0\0\0\0\0\0".join(bodies[:-1])
    width = _layout("<I4x").pack(len(joints)) if older else b""
    return _stamp(stamp) + start + older + width + bodies[-1]


def _wide_point(point: BeaconPoint, *others: Sequence[float]) -> bytes:
    """Return a point with further joints, from its first position on."""
    width = 1 + len(others)
    s, v, a, u = zip(point[1:5], *others, strict=True)
    u += point[5:] if any(point[5:]) else ()
    layout = _layout(f"<{width}dI4x{width}dI4x{width}dI4x{len(u)}diI")
    return layout.pack(*s, width, *v, width, *a, len(u), *u, *_split(point[0]))


def decode_beacon(data: bytes, max_points: int) -> tuple[float, list[BeaconPoint]]:
    """Return the send time and the points. Without `effort`, the command is the acceleration."""
    return decode_whole_beacon(data, max_points)[:2]


def decode_whole_beacon(data: bytes, max_points: int) -> BeaconMessage:
    reader = _Reader(data)
    stamp = reader.header()
    joints = tuple(reader.string().decode("latin-1") for _ in range(reader.count(len(_FORWARDING))))
    count = reader.count(max_points)
    if count == 0:
        raise Malformed("no points")
    if len(joints) <= 1:
        points = _full_points(reader, count) or [_any_point(reader, 1)[0] for _ in range(count)]
        return BeaconMessage(stamp, points)
    if joints not in (_FORWARDING, _DOUBTING):
        raise Malformed("unknown joints")
    rows = [_any_point(reader, len(joints)) for _ in range(count)]
    points, newest = [row[0] for row in rows], rows[-1]
    if len(newest) < len(joints):
        raise Malformed("the newest point lacks a joint")
    if joints == _DOUBTING:
        return BeaconMessage(stamp, points, None, newest[1][1] != 0.0)
    return BeaconMessage(stamp, points, (newest[2][1], *newest[1][1:]))


@functools.lru_cache(maxsize=256)
def _points_layout(order: str, is_aligned: bool, count: int) -> struct.Struct:
    rest = "dI4xdI4xdI4xdiI"
    return struct.Struct(order + ("I4x" if is_aligned else "I") + "I4x".join([rest] * count))


def _full_points(reader: _Reader, count: int) -> list[BeaconPoint] | None:
    """Read all points at once if each has its four values, which gives them one layout."""
    layout = _points_layout(reader.order, reader.offset % 8 == _PREAMBLE, count)
    if len(reader.data) < reader.offset + layout.size:
        return None
    v = layout.unpack_from(reader.data, reader.offset)  # ten fields to a point
    if not v[0::10] == v[2::10] == v[4::10] == v[6::10] == (1,) * count:
        return None
    times = [sec + nanosec / 1e9 for sec, nanosec in zip(v[8::10], v[9::10], strict=True)]
    return list(zip(times, v[1::10], v[3::10], v[5::10], v[7::10], strict=True))


def _any_point(reader: _Reader, joints: int) -> list[BeaconPoint]:
    """Return what one point says of each joint that it has values for."""
    position, speed, acceleration = (reader.doubles(joints) for _ in range(3))
    command = reader.doubles(joints + 1)
    if not (position and speed and acceleration):
        raise Malformed("a point lacks its position, speed or acceleration")
    sec, nanosec = reader.read("iI")
    values = zip(position, speed, acceleration, command or acceleration, strict=False)
    own, *others = [(sec + nanosec / 1e9, *joint) for joint in values]
    return [own + command[joints:], *others]
