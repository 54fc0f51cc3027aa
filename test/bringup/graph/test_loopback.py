"""A private run keeps to this computer, or is refused."""

import os
import sys

import pytest

from platoon_bringup.graph import loopback
from platoon_bringup.graph.domain import private_domain, run_domain
from platoon_common.errors import InputError
from support.network import on_the_network
from support.processes import wait_for

NODE = """
import sys, rclpy
from std_msgs.msg import String
rclpy.init()
node = rclpy.create_node(sys.argv[1])
publisher = node.create_publisher(String, "cmd_vel", 10)
node.create_timer(0.05, lambda: publisher.publish(String(data=sys.argv[1])))
node.create_subscription(String, "cmd_vel", lambda message: print(message.data, flush=True), 10)
rclpy.spin(node)
"""


@pytest.mark.parametrize(
    ("rclpy", "reads_only_the_old_variable"),
    [("3.3.15", True), ("unknown", True), ("7.1.5", False), ("9.1.2", False)],
)
def test_humble_is_told_in_its_own_words(monkeypatch, rclpy, reads_only_the_old_variable):
    monkeypatch.setattr(loopback.metadata, "version", lambda _: rclpy)
    with private_domain() as environment:
        assert (environment.get("ROS_LOCALHOST_ONLY") == "1") == reads_only_the_old_variable


def test_zenoh_is_refused_unless_the_network_is_asked_for(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(InputError, match="rmw_zenoh_cpp"), run_domain(shared=False):
        pass
    with run_domain(shared=True) as environment:
        assert "RMW_IMPLEMENTATION" not in environment


@pytest.mark.parametrize(
    ("middleware", "variable"),
    [
        ("rmw_fastrtps_cpp", "ROS_DISCOVERY_SERVER"),
        ("rmw_fastrtps_cpp", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("rmw_fastrtps_cpp", "FASTDDS_DEFAULT_PROFILES_FILE"),
        ("rmw_cyclonedds_cpp", "CYCLONEDDS_URI"),
    ],
)
def test_a_labs_network_settings_are_set_aside(monkeypatch, middleware, variable):
    monkeypatch.setenv("RMW_IMPLEMENTATION", middleware)
    monkeypatch.setenv(variable, "the lab's")
    assert loopback.loopback_environment()[variable] != "the lab's"


def test_a_robot_that_names_this_computer_as_its_peer_hears_nothing(network, ros):
    def start(host, name, environment):
        command = ["ip", "netns", "exec", network.hosts[host], sys.executable, "-c", NODE, name]
        return ros.popen(command, env=environment).log

    simulation = start(0, "simulation", os.environ)
    wait_for(lambda: "simulation\n" in simulation.read_text())
    # ROS's own setting does not suffice. This also shows that the robot can hear that computer.
    start(0, "control", {**on_the_network(), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"})
    wait_for(lambda: "control\n" in simulation.read_text())  # as a viewer there would connect
    # The namespaces have one shared memory, which two computers would not.
    peer = {"ROS_STATIC_PEERS": "10.77.0.1", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    robot = start(1, "robot", {**on_the_network(), **peer})
    wait_for(lambda: robot.read_text().count("control\n") > 40)
    assert "simulation\n" not in robot.read_text()
    assert "robot\n" not in simulation.read_text()
