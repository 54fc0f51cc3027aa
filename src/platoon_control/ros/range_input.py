"""A free-running controller's range sensor: each reading is handed on once, with its own stamp."""

import functools
import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import LaserScan, Range

from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import now, to_seconds, to_stamp
from platoon_control.ros import topics
from platoon_control.ros.mounting import LidarMount
from platoon_control.ros.readings import Sighting, read_range, read_scan, sweep_delay
from platoon_control.ros.roll_call import refusal
from platoon_control.ros.route_tracker import SAME_STAMP, RouteTracker
from platoon_control.ros.settings import RobotSettings
from platoon_control.route.line import Pose
from platoon_control.settings import VehicleSettings

MAX_AGE = 2.5  # s: beyond the longest latency that can be declared, a stamp is of another clock
RATE_PATIENCE = 0.1  # s for which a reading waits for its rate, while rates are coming
SLOW = 1.2  # times the declared period, from which a sensor is too slow
TIMED_INTERVALS = 8
_KEPT = 64
_PROFILE = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)


class _Arrival(NamedTuple):
    taken: float
    stamp: float  # as in its header, and in that of its rate
    arrived: float
    message: cdr.RangeReading | LaserScan


class Measurement(NamedTuple):
    stamp: float
    sighting: Sighting
    rate: float | None


class RangeInput:
    def __init__(
        self, node: Node, robot: RobotSettings, vehicle: VehicleSettings, tracker: RouteTracker
    ) -> None:
        self.latest: Measurement | None = None
        self.body_frame: str | None = None  # odometry's child frame
        self._node, self._robot, self._vehicle, self._tracker = node, robot, vehicle, tracker
        self._mount = LidarMount(node, robot, tracker.front_offset)
        self._waiting: deque[_Arrival] = deque(maxlen=_KEPT)
        self._rates: deque[tuple[float, float]] = deque(maxlen=_KEPT)
        self._rate_heard = -math.inf
        self._stamps: deque[float] = deque(maxlen=TIMED_INTERVALS + 1)
        self._fault = ""
        topic = topics.SCAN if robot.range_input == "scan" else topics.RANGE
        self._topic = node.resolve_topic_name(topic)
        self._start_gap = node.create_publisher(Range, topics.START_GAP, qos.SENSOR)
        if robot.range_input == "scan":
            node.create_subscription(LaserScan, topic, self._on_scan, _PROFILE)
        else:
            node.create_subscription(Range, topic, self._on_range, _PROFILE, raw=True)
        if vehicle.range_rate_noise is not None:
            node.create_subscription(
                TwistStamped, topics.RANGE_RATE, self._on_rate, _PROFILE, raw=True
            )

    def forget(self) -> None:
        """The clock has stepped back."""
        self.latest, self._rate_heard = None, -math.inf
        for kept in (self._waiting, self._rates, self._stamps):
            kept.clear()

    def take(self, stamp: float) -> Measurement | None:
        """Return the newest unused reading that odometry of this stamp can place."""
        clock, used = now(self._node), self.latest.stamp if self.latest else -math.inf
        waiting = sorted((a for a in self._waiting if a.taken > used), key=lambda a: -a.taken)
        self._waiting.clear()
        for arrival in waiting:
            rate = next((r for at, r in self._rates if abs(at - arrival.stamp) < SAME_STAMP), None)
            if arrival.taken > stamp + SAME_STAMP:
                self._waiting.append(arrival)
            elif (sighting := self._read(arrival)) is None:
                continue
            elif rate is None and sighting.gap < math.inf and self._rate_may_come(arrival, clock):
                self._waiting.append(arrival)
            else:
                self.latest, self._fault = (
                    Measurement(min(arrival.taken, stamp), sighting, rate),
                    "",
                )
                return self.latest
        return None

    def obstacle(self, clock: float) -> str:
        if obstacle := self._mount.obstacle():
            return obstacle
        if self.latest is None or clock - self.latest.stamp > MAX_AGE:
            hint = self._fault or "see robot.range_input and vehicle.range_sensor"
            return f"no valid reading on {self._topic}: {hint}"
        return ""

    def publish_start_gap(self, is_first_start: bool) -> None:
        """For the coordinator's check of the line-up. After a drive, odometry may have drifted."""
        if self.latest is not None:
            gap, nearest, reach = self.latest.sighting
            message = Range(min_range=nearest, max_range=min(reach, self._vehicle.max_range))
            message.range = gap if is_first_start else math.nan
            message.header.stamp = to_stamp(self.latest.stamp)
            self._start_gap.publish(message)

    def timing_obstacle(self, control_period: float) -> str:
        declared, stamps = self._vehicle.range_period, sorted(self._stamps)
        if not declared:
            return ""
        if len(stamps) <= TIMED_INTERVALS:
            return f"timing the readings on {self._topic}"
        # The lower quartile, since lost messages do not make a sensor slow.
        intervals = sorted(b - a for a, b in pairwise(stamps))
        if intervals[TIMED_INTERVALS // 4] <= SLOW * max(declared, control_period):
            return ""
        return refusal(
            f"readings on {self._topic} come every {intervals[TIMED_INTERVALS // 2]:.2g} s, but "
            f"vehicle.range_period is {declared:g} s. Raise that key, or the sensor's rate"
        )

    def _rate_may_come(self, arrival: _Arrival, clock: float) -> bool:
        return clock - self._rate_heard < MAX_AGE and clock - arrival.arrived < RATE_PATIENCE

    def _read(self, arrival: _Arrival) -> Sighting | None:
        message, mounting, follower = arrival.message, self._mount.mounting, self._tracker.follower
        if isinstance(message, cdr.RangeReading):
            self._fault = "its range is NaN"
            return read_range(message, mounting.offset)
        lane_gap = None
        if follower is not None:
            if (body := self._tracker.viewpoint_at(arrival.taken)) is None:
                return None
            sensor = body._replace(pose=body.pose.then(Pose(0.0, mounting.left, 0.0)))
            lane_gap = functools.partial(
                follower.gap, sensor_offset=mounting.offset, seen_from=sensor
            )
        self._fault = "no beam ahead is valid; see robot.scan_yaw and robot.scan_half_angle"
        return read_scan(message, mounting, self._robot.scan_half_angle, lane_gap)

    def _on_range(self, data: bytes) -> None:
        reading = cdr.decode_range(data)
        self._queue(reading, reading.stamp, 0.0)

    def _on_scan(self, scan: LaserScan) -> None:
        self._mount.use_frames(self.body_frame or "", scan.header.frame_id)
        if self._mount.is_known:
            delay = sweep_delay(scan, self._mount.mounting, self._robot.scan_half_angle)
            self._queue(scan, to_seconds(scan.header.stamp), delay)

    def _on_rate(self, data: bytes) -> None:
        stamp, rate, _ = cdr.decode_motion(data)
        if stamp:  # without one it cannot be paired
            self._rates.append((stamp, rate))
            self._rate_heard = now(self._node)

    def _queue(self, message: cdr.RangeReading | LaserScan, stamp: float, delay: float) -> None:
        clock = now(self._node)
        taken = stamp or max(clock - self._vehicle.range_latency, 0.0)
        if not -MAX_AGE <= taken - clock <= self._robot.sensor_timeout:
            self._fault = f"it is stamped {taken - clock:+.3g} s from the clock; check use_sim_time"
            return
        if taken not in self._stamps:
            self._stamps.append(taken)
        # Some drivers stamp a sweep's end; no beam can be newer than its message.
        taken += min(delay, max(clock - taken, 0.0))
        self._waiting.append(_Arrival(taken, stamp, clock, message))
