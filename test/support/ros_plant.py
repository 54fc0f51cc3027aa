"""Somebody else's vehicles in the plane. They know the topics, and none of our code.

Time is simulated, and waits for every vehicle's command, so a loaded computer only slows it.
"""

import math
import random
import time
from dataclasses import dataclass, field

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import AccelStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data as SENSOR
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, Range

STEP = 0.02
PATIENCE = 2.0  # s of wall time for a command, which may never come


def stamp(seconds):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


@dataclass
class Sensor:
    """It reads between the steps too."""

    period: float = STEP
    latencies: tuple = (0.0,)  # one is drawn for each reading
    dropout: float = 0.0
    reach: float = 200.0
    beams: tuple = ()  # first angle, last angle and count, for a lidar
    yaw: float = 0.0
    setback: float = 0.0  # of a lidar, behind the front bumper
    upside_down: bool = False
    rate_delay: float | None = None  # s by which the range rate comes after its reading


@dataclass
class Vehicle:
    """Its pose is that of its centre. With a `lag` it takes an acceleration, else a velocity."""

    x: float
    length: float
    max_braking: float
    lag: float | None = None
    sensor: Sensor | None = None
    own_origin: bool = False
    y: float = 0.0
    yaw: float = 0.0
    speed: float = 0.0
    road: float = 0.0  # driven so far
    actuator: float = 0.0
    acceleration: float = 0.0
    set_point: float = 0.0
    yaw_rate: float = 0.0
    obeys: bool = True
    powered: bool = True
    lies: list = field(default_factory=list)  # each edits one of the next odometry messages
    commands: list = field(default_factory=list)  # speeds and yaw rates

    def advance(self, elapsed):
        before = self.speed
        if self.lag is None:
            most = self.max_braking * elapsed
            self.speed += min(max(self.set_point - self.speed, -most), most)
        else:
            self.actuator += (self.acceleration - self.actuator) * -math.expm1(-elapsed / self.lag)
            self.speed = max(self.speed + self.actuator * elapsed, 0.0)
        road, turn = (before + self.speed) / 2 * elapsed, self.yaw_rate * elapsed
        self.x += road * math.cos(self.yaw + turn / 2)
        self.y += road * math.sin(self.yaw + turn / 2)
        self.yaw, self.road = self.yaw + turn, self.road + road

    def bumper(self, side):
        reach = side * self.length / 2
        return np.array([self.x + reach * math.cos(self.yaw), self.y + reach * math.sin(self.yaw)])


_HORIZON = Vehicle(1e6, 1.0, 0.0)


class Plant:
    SUBSTEPS = 4

    def __init__(self, ros, vehicles, namespaces=None, cmd_vel=TwistStamped):
        self.vehicles, self.time, self.clock_error = vehicles, 100.0, 0.0
        self.log = []  # rows of time, each vehicle's road driven, and each one's speed
        self.min_gap = math.inf
        self.lane = list(range(len(vehicles)))  # front to back
        self._ros, self._node, self._random = ros, ros.node("plant"), random.Random(1)
        self._spawns = [vehicle.x for vehicle in vehicles]
        self._names = namespaces or [f"/vehicle_{index}" for index in range(len(vehicles))]
        self._publishers, self._answered, self._under_way = {}, {}, []
        self._due = [self.time] * len(vehicles)
        for index, name in enumerate(self._names):
            if vehicles[index].lag is not None:
                self._listen(AccelStamped, f"{name}/cmd_accel", index)
            elif cmd_vel is not None:
                self._listen(cmd_vel, f"{name}/cmd_vel", index)

    def run(self, until, what="the condition", seconds=math.inf):
        """Step until the condition holds, for at most so many simulated seconds."""
        end, deadline = self.time + seconds, time.monotonic() + 90
        while not until():
            assert self.time < end and time.monotonic() < deadline, f"waited in vain for {what}"
            self.step()

    def run_for(self, seconds):
        end = self.time + seconds - STEP / 2
        self.run(lambda: self.time > end)

    def step(self):
        began = self.time
        for part in range(1, self.SUBSTEPS + 1):
            self.time = round(began + STEP * part / self.SUBSTEPS, 6)
            for vehicle in self.vehicles:
                vehicle.advance(STEP / self.SUBSTEPS)
            for ahead, index in zip([None, *self.lane], self.lane, strict=False):
                self._sense(index, ahead)
        self.log.append([self.time, *(v.road for v in self.vehicles), *self.speeds])
        now = self.time + self.clock_error
        self._send("/clock", Clock(clock=stamp(now)), profile=10)
        for due, topic, message in self._under_way:
            if due <= self.time + 1e-6:
                self._send(topic, message)
        self._under_way = [item for item in self._under_way if item[0] > self.time + 1e-6]
        for index in self._powered():
            self._send(f"{self._names[index]}/odom", self._odometry(index, now))
        self._await_commands(stamp(now))

    @property
    def speeds(self):
        return [vehicle.speed for vehicle in self.vehicles]

    def power_up(self, index):
        self.vehicles[index].powered = True
        del self._answered[index]

    def _powered(self):
        return [index for index, vehicle in enumerate(self.vehicles) if vehicle.powered]

    def _await_commands(self, now):
        everyone = len(self._answered) == len(self.vehicles)
        end = time.monotonic() + (PATIENCE if everyone else STEP)

        def have_answered():
            return everyone and all(self._answered[index] == now for index in self._powered())

        self._ros.spin_until(lambda: time.monotonic() > end or have_answered())

    def _listen(self, kind, topic, index):
        vehicle = self.vehicles[index]

        def obey(message):
            self._answered[index] = message.header.stamp
            if kind is AccelStamped:
                vehicle.acceleration = message.accel.linear.x
                return
            if kind is TwistStamped:
                speed, yaw_rate = message.twist.linear.x, message.twist.angular.z
            else:  # a bicycle whose wheelbase is its length
                speed = message.drive.speed
                yaw_rate = speed * math.tan(message.drive.steering_angle) / vehicle.length
            vehicle.commands.append((speed, yaw_rate))
            if vehicle.obeys:
                vehicle.set_point, vehicle.yaw_rate = speed, yaw_rate

        self._node.create_subscription(kind, topic, obey, 10)

    def _send(self, topic, message, profile=SENSOR):
        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(type(message), topic, profile)
        self._publishers[topic].publish(message)

    def _odometry(self, index, now):
        vehicle, message = self.vehicles[index], Odometry(child_frame_id="base_link")
        message.header.stamp, pose = stamp(now), message.pose.pose
        pose.position.x = vehicle.x - vehicle.own_origin * self._spawns[index]
        pose.position.y, message.twist.twist.linear.x = vehicle.y, vehicle.speed
        pose.orientation.z, pose.orientation.w = (
            math.sin(vehicle.yaw / 2),
            math.cos(vehicle.yaw / 2),
        )
        if vehicle.lies:
            vehicle.lies.pop(0)(message)
        return message

    def _sense(self, index, before):
        vehicle = self.vehicles[index]
        ahead = _HORIZON if before is None else self.vehicles[before]
        sensor, name = vehicle.sensor, self._names[index]
        between = ahead.bumper(-1) - vehicle.bumper(1)
        forward = between @ (math.cos(vehicle.yaw), math.sin(vehicle.yaw))
        gap = math.inf if before is None else math.copysign(math.hypot(*between), forward)
        self.min_gap = min(self.min_gap, gap)
        if sensor is None or self.time < self._due[index] - 1e-6:
            return
        self._due[index] = max(self._due[index] + sensor.period, self.time)
        if self._random.random() < sensor.dropout:
            return
        due = self.time + self._random.choice(sensor.latencies)
        if sensor.beams:
            messages = [(due, f"{name}/scan", _scan(vehicle, ahead, between))]
        else:
            reading = Range(max_range=sensor.reach, range=gap if gap < sensor.reach else math.inf)
            messages = [(due, f"{name}/range", reading)]
        if sensor.rate_delay is not None:
            rate = TwistStamped()
            rate.twist.linear.x = ahead.speed - vehicle.speed
            messages.append((due + sensor.rate_delay, f"{name}/range_rate", rate))
        for _, _, message in messages:
            message.header.stamp = stamp(self.time + self.clock_error)
        self._under_way += messages


def _scan(vehicle, ahead, between):
    """Cast the beams at the rear of the vehicle ahead, which is half as wide as it is long."""
    sensor = vehicle.sensor
    first, last, count = sensor.beams
    own = np.linspace(first, last, count)
    angles = vehicle.yaw + sensor.yaw + (-own if sensor.upside_down else own)
    between = between + sensor.setback * np.array([math.cos(vehicle.yaw), math.sin(vehicle.yaw)])
    beams = np.column_stack([np.cos(angles), np.sin(angles)])
    normal = np.array([math.cos(ahead.yaw), math.sin(ahead.yaw)])
    ranges = (between @ normal) / np.maximum(beams @ normal, 1e-9)
    miss = np.linalg.norm(beams * ranges[:, None] - between, axis=1)
    ranges[(miss > ahead.length / 4) | (ranges <= 0) | (ranges > sensor.reach)] = math.inf
    scan = LaserScan(angle_min=first, angle_max=last, angle_increment=(last - first) / (count - 1))
    scan.header.frame_id, scan.range_max, scan.ranges = "laser", sensor.reach, ranges.tolist()
    return scan
