"""From odometry to command, in a controller process: `python benchmarks/latency.py`.

Vehicle 2 runs the predictive law and the safety stage on a circle, which it steers along, with a
range sensor and beacons on both links. The time runs from just before this script publishes the
odometry to the DDS source timestamp of the `cmd_vel` that answers it. So it includes the way in,
over UDP on loopback.
"""

import math
import subprocess
import time

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Range
from std_msgs.msg import String
from trajectory_msgs.msg import JointTrajectory

from _loopback import udp_domain
from platoon_bringup.graph.node_description import NodeDescription
from platoon_common.ros import cdr, qos
from platoon_common.ros.clock import to_stamp
from platoon_control.ros import topics
from platoon_control.ros.status import RunStatus, encode_status

INDEX, SPEED, RADIUS, PERIOD = 2, 20.0, 500.0, 0.02
WARM_UP, SAMPLES = 100, 1000
PARAMETERS = {
    "simulator.plant": "external",
    "controller.law": "predictive",
    "safety.enabled": True,
    "road.profile": SPEED,
    "road.length": 5000,
    "route.waypoints": "oval",
    "route.straight": 0,
    "route.radius": RADIUS,
    "route.front_offset": 0,
}


class Surroundings:
    """The robot, the two neighbours and the coordinator."""

    def __init__(self, node):
        def publisher(kind, topic):
            return node.create_publisher(kind, topics.of_vehicle(INDEX, topic), qos.RELIABLE)

        self._odometry = publisher(Odometry, topics.ODOM)
        self._range = publisher(Range, topics.RANGE)
        self._links = {
            1: publisher(JointTrajectory, topics.PREDECESSOR),
            0: publisher(JointTrajectory, topics.LEADER),
        }
        self._status = node.create_publisher(String, topics.STATUS, qos.LATCHED)
        self._status.publish(String(data=encode_status(RunStatus())))
        self._start = None

    def start(self):
        self._start = time.time()
        status = RunStatus(state="running", start_time=self._start)
        self._status.publish(String(data=encode_status(status)))

    def publish_the_rest(self):
        now = time.time()
        self._range.publish(cdr.encode_range(now, "body", 200.0, SPEED - 4.0))
        for sender, link in self._links.items():
            times = [self._run_time(now) - 0.025 * back for back in reversed(range(12))]
            points = [(t, SPEED * (t - sender), SPEED, 0.0, 0.0) for t in times]
            link.publish(cdr.encode_beacon(now, topics.vehicle_name(sender), points))

    def publish_odometry(self):
        """Return the message's stamp, and the time at which it left."""
        now = time.time()
        angle = SPEED * (self._run_time(now) - INDEX) / RADIUS
        odometry = Odometry()
        odometry.header.stamp = to_stamp(now)
        pose = odometry.pose.pose
        pose.position.x, pose.position.y = RADIUS * math.sin(angle), RADIUS * (1 - math.cos(angle))
        pose.orientation.z, pose.orientation.w = math.sin(angle / 2), math.cos(angle / 2)
        odometry.twist.twist.linear.x = SPEED
        data = serialize_message(odometry)
        left = time.time_ns()
        self._odometry.publish(data)
        return cdr.decode_stamp(data), left

    def _run_time(self, now):
        return 0.0 if self._start is None else now - self._start


def measure(node):
    """Return the latencies in milliseconds, and the controller's last report."""
    world, sent, answers, reports = Surroundings(node), {}, [], []

    def on_command(data, info):
        if (left := sent.pop(round(cdr.decode_stamp(data), 5), None)) is not None:
            answers.append((info["source_timestamp"] - left) / 1e6)

    topic = topics.of_vehicle(INDEX, topics.CMD_VEL)
    node.create_subscription(TwistStamped, topic, on_command, qos.RELIABLE, raw=True)
    node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, reports.append, qos.RELIABLE)
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def drive_until(count):
        deadline = time.monotonic() + 60
        while len(answers) < count:
            if time.monotonic() > deadline:
                raise TimeoutError("the controller does not answer")
            world.publish_the_rest()
            time.sleep(PERIOD / 2)
            stamp, left = world.publish_odometry()
            sent[round(stamp, 5)] = left
            time.sleep(PERIOD / 2)
            for _ in range(3):
                executor.spin_once(0.0)

    drive_until(WARM_UP)
    world.start()
    drive_until(2 * WARM_UP + SAMPLES)
    return np.array(answers[2 * WARM_UP :]), reports[-1].status[0].message


def main() -> None:
    nodes = [
        NodeDescription("synthesis", "", PARAMETERS),
        NodeDescription("controller", topics.vehicle_name(INDEX), PARAMETERS),
    ]
    with udp_domain():
        processes = [subprocess.Popen(node.command()) for node in nodes]
        rclpy.init()
        try:
            latencies, report = measure(rclpy.create_node("benchmark"))
        finally:
            for process in processes:
                process.terminate()
            for process in processes:
                process.wait()
    median, p99 = np.percentile(latencies, [50, 99])
    print(
        f"odometry to cmd_vel, {len(latencies)} steps: median {median:.2f} ms, "
        f"99th percentile {p99:.2f} ms, worst {latencies.max():.2f} ms "
        f"(the controller says: {report})"
    )


if __name__ == "__main__":
    main()
