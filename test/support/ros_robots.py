"""Velocity-driven robots on a straight road, written against the topics alone.

Like Gazebo's drives they keep their last command for ever. Run as a script, this is one robot on
the wall clock, which logs its time and position: `ros_robots.py INDEX LOG`.
"""

import math
import sys
import time
from pathlib import Path

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Range

from platoon_common.ros.clock import to_stamp, wall_timer
from platoon_common.ros.spinning import run_node

PERIOD = 0.02
LENGTH, STANDSTILL_GAP, SPEED, MAX_BRAKING = 0.3, 0.3, 1.0, 3.0
SCENARIO = {
    "platoon": {
        "followers": 2,
        "time_gap": 1.5,
        "pace_weight": 0.3,
        "sample_distance": 0.05,
        "standstill_gap": STANDSTILL_GAP,
    },
    "vehicle": {"lag": 0.1, "length": LENGTH, "max_acceleration": 1.5, "max_braking": MAX_BRAKING},
    "road": {"profile": SPEED, "length": 200, "rest_to_rest": True},
    "controller": {"max_delay": 0.3, "fade_length": 3},
    "safety": {"min_gap": 0.1, "reaction_time": 0.05},
    "simulator": {"plant": "external"},
}


class Robot:
    def __init__(self, node, index):
        self.position = -index * (LENGTH + STANDSTILL_GAP)
        self.speed = self.set_point = 0.0
        self.has_odometry = True
        prefix = f"/vehicle_{index}"
        self._odometry = node.create_publisher(Odometry, f"{prefix}/odom", qos_profile_sensor_data)
        self._range = node.create_publisher(Range, f"{prefix}/range", qos_profile_sensor_data)
        node.create_subscription(TwistStamped, f"{prefix}/cmd_vel", self._command, 10)

    def _command(self, message):
        self.set_point = message.twist.linear.x

    def advance(self, elapsed):
        most = 1.5 * MAX_BRAKING * elapsed
        self.speed += min(max(self.set_point - self.speed, -most), most)
        self.position += self.speed * elapsed

    def publish(self, now, gap=None):
        if gap is not None:
            reading = Range(max_range=10.0, range=gap)
            reading.header.stamp = to_stamp(now)
            self._range.publish(reading)
        if self.has_odometry:
            odometry = Odometry()
            odometry.header.stamp = to_stamp(now)
            odometry.pose.pose.position.x = self.position
            odometry.twist.twist.linear.x = self.speed
            self._odometry.publish(odometry)


class World:
    """Three robots and a `/clock` at double speed. A test can hold it, to time a reaction."""

    def __init__(self, node):
        self.robots = [Robot(node, index) for index in range(3)]
        self.time = 100.0
        self.hold_at = math.inf
        self.min_gap = math.inf
        self._clock = node.create_publisher(Clock, "/clock", 10)
        wall_timer(node, PERIOD / 2, self._step)

    @property
    def speeds(self):
        return [robot.speed for robot in self.robots]

    def _step(self):
        if self.time + PERIOD <= self.hold_at + 1e-6:
            self.time += PERIOD
            for robot in self.robots:
                robot.advance(PERIOD)
        self._clock.publish(Clock(clock=to_stamp(self.time)))
        self.robots[0].publish(self.time)
        for ahead, robot in zip(self.robots, self.robots[1:], strict=False):
            gap = ahead.position - LENGTH - robot.position
            self.min_gap = min(self.min_gap, gap)
            robot.publish(self.time, gap)


def _drive_alone(node, index, log):
    robot, last = Robot(node, index), time.time()

    def step():
        nonlocal last
        now = time.time()
        robot.advance(now - last)
        robot.publish(now)
        print(now, robot.position, robot.speed, file=log, flush=True)
        last = now

    wall_timer(node, PERIOD, step)


if __name__ == "__main__":
    with Path(sys.argv[2]).open("w") as file:
        run_node("robot", lambda node: _drive_alone(node, int(sys.argv[1]), file), [])
