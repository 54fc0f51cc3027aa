"""Robots that keep their last command, while their nodes are killed and started again."""

import math
import signal

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import AccelStamped, TwistStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from platoon_bringup.graph.description import describe_graph
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.files.yaml_text import dump_yaml
from platoon_common.ros import qos
from support.ros_robots import MAX_BRAKING, PERIOD, SCENARIO, SPEED, World

SENSOR_TIMEOUT, COMMAND_TIMEOUT = 0.25, 0.4
FAULTY_LAW = """
class Faulty:
    def command(self, seen):
        if seen.speed > 0.5:
            raise ValueError("too fast")
        return 0.5
"""


class Platoon:
    """The graph of a scenario. The nodes named in `apart` get processes, to be killed."""

    def __init__(self, ros, folder, apart=(), overrides=()):
        self.ros, self.processes = ros, {}
        path = folder / "scenario.yaml"
        path.write_text(dump_yaml(SCENARIO))
        scenario = load_scenario(path, ["robot.use_sim_time=true", *overrides])
        path.write_text(dump_yaml(scenario.document()))
        self.nodes = {node.label: node for node in describe_graph(scenario, path, None)}
        for label, node in self.nodes.items():
            if label in apart:
                self.start(label)
            else:
                ros.add(node.executable, node.parameters, node.namespace, node.remappings)
        self.world = World(ros.node("world"))

    def start(self, label):
        self.processes[label] = self.ros.popen(self.nodes[label].command())

    def kill(self, label):
        self.processes[label].kill()
        self.processes[label].wait()

    def until_cruising(self):
        self.ros.spin_until(lambda: min(self.world.speeds) > 0.9 * SPEED, "cruising")

    def until_at_rest(self, first=0):
        """Wait until a vehicle stands, and those behind it at most creep up to it."""
        world = self.world
        self.ros.spin_until(
            lambda: world.speeds[first] < 0.01 and max(world.speeds[first:]) < 0.15, "a standstill"
        )

    def run_for(self, seconds):
        end = self.world.time + seconds
        self.ros.spin_until(lambda: self.world.time >= end)

    def assert_brakes_within(self, index, seconds):
        """Give the nodes all the wall time that they need, but only so much simulated time."""
        self.world.hold_at = self.world.time
        commands = self.ros.collect(AccelStamped, f"/vehicle_{index}/cmd_accel")
        self.ros.spin_for(0.3)
        assert self.world.robots[index].set_point > 0.8 * SPEED
        self.world.hold_at += seconds
        self.ros.spin_until(
            lambda: any(command.accel.linear.x == -MAX_BRAKING for command in commands), "braking"
        )
        self.world.hold_at = math.inf


def test_without_the_relay_the_platoon_is_safe_and_rejoins(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, ["relay"], ["vehicle.range_sensor=false"])
    platoon.until_cruising()
    platoon.kill("relay")
    platoon.until_at_rest(first=1)
    assert platoon.world.speeds[0] > 0.9 * SPEED
    platoon.start("relay")
    platoon.until_cruising()
    assert platoon.world.min_gap > 0.1


def test_the_watchdog_stops_a_robot_whose_controller_was_killed(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, ["vehicle_1/controller"])
    platoon.until_cruising()
    platoon.kill("vehicle_1/controller")
    platoon.assert_brakes_within(1, COMMAND_TIMEOUT + 2 * PERIOD)
    platoon.until_at_rest(first=1)
    platoon.start("vehicle_1/controller")
    platoon.until_cruising()
    assert platoon.world.min_gap > 0.1


def test_stale_odometry_stops_the_robot_until_it_is_back(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, overrides=["robot.watchdog=false"])
    reports = ros.collect(DiagnosticArray, "/diagnostics")
    platoon.until_cruising()
    platoon.world.robots[0].has_odometry = False
    platoon.assert_brakes_within(0, SENSOR_TIMEOUT + 2 * PERIOD)
    platoon.until_at_rest()
    assert any("no odometry" in report.status[0].message for report in reports)
    platoon.world.robots[0].has_odometry = True
    platoon.until_cruising()
    assert platoon.world.min_gap > 0.1


def test_a_controller_that_is_shut_down_ramps_its_robot_to_rest(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, ["vehicle_0/controller"], ["robot.watchdog=false"])
    platoon.until_cruising()
    commands = ros.collect(TwistStamped, "/vehicle_0/cmd_vel")
    ros.spin_until(lambda: commands)
    platoon.processes["vehicle_0/controller"].send_signal(signal.SIGTERM)
    platoon.until_at_rest()
    assert platoon.processes["vehicle_0/controller"].wait(30) == 0
    ros.spin_until(lambda: commands[-1].twist.linear.x == 0, "the last command")
    speeds = [command.twist.linear.x for command in commands]
    assert sum(0 < speed < 0.9 * SPEED for speed in speeds) >= 0.8 * SPEED / (MAX_BRAKING * PERIOD)
    assert platoon.world.min_gap > 0.1


def test_a_restarted_controller_waits_for_a_restarted_synthesis_node(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, ["synthesis", "vehicle_2/controller"])
    platoon.until_cruising()
    platoon.kill("synthesis")
    platoon.kill("vehicle_2/controller")
    platoon.until_at_rest(first=2)
    reports = ros.collect(DiagnosticArray, "/diagnostics")
    platoon.start("vehicle_2/controller")
    ros.spin_until(lambda: any("no gains" in r.status[0].message for r in reports), "its report")
    assert platoon.world.speeds[0] > 0.9 * SPEED
    assert platoon.world.speeds[2] < 0.01
    platoon.start("synthesis")
    platoon.until_cruising()


def test_a_restarted_coordinator_takes_the_platoon_on_from_where_it_is(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, ["coordinator"])
    platoon.until_cruising()
    platoon.kill("coordinator")
    platoon.run_for(5.0)
    statuses = ros.collect(String, "/platoon/status", qos.LATCHED)
    platoon.start("coordinator")
    ros.spin_until(lambda: statuses and "running" in statuses[-1].data, "the second start")
    platoon.run_for(1.0)
    platoon.until_cruising()
    assert platoon.world.min_gap > 0.1


def test_a_law_that_raises_ramps_its_robot_to_rest(ros, tmp_path):
    law = tmp_path / "faulty.py"
    law.write_text(FAULTY_LAW)
    overrides = [f"controller.law={law}:Faulty", "robot.watchdog=false", "platoon.followers=1"]
    platoon = Platoon(ros, tmp_path, ["vehicle_1/controller"], overrides)
    controller = platoon.processes["vehicle_1/controller"]
    ros.spin_until(lambda: controller.poll() is not None, "the controller's end")
    assert controller.returncode == 1
    assert "too fast" in controller.log.read_text()
    ros.spin_until(lambda: platoon.world.speeds[1] == 0, "a standstill")


def test_nothing_moves_until_all_are_ready_and_started(ros, tmp_path):
    platoon = Platoon(ros, tmp_path, overrides=["robot.autostart=false"])
    platoon.world.robots[2].has_odometry = False
    platoon.run_for(1.0)
    refusal = ros.call(Trigger, "/platoon/start")
    assert not refusal.success
    assert "vehicle_2/controller (no odometry on /vehicle_2/odom)" in refusal.message
    platoon.world.robots[2].has_odometry = True
    platoon.run_for(1.0)
    assert platoon.world.speeds == [0, 0, 0]
    assert platoon.world.robots[0].position == 0

    ros.spin_until(lambda: ros.call(Trigger, "/platoon/start").success, "the start")
    platoon.until_cruising()
    assert ros.call(Trigger, "/platoon/stop").success
    ros.spin_until(lambda: platoon.world.speeds == [0, 0, 0], "a standstill")
    assert ros.call(Trigger, "/vehicle_2/stop").success
    ros.spin_until(lambda: ros.call(Trigger, "/platoon/start").success, "the second start")
    ros.spin_until(lambda: platoon.world.speeds[1] > 0.5 * SPEED, "vehicle 1")
    assert platoon.world.speeds[2] == 0
    assert ros.call(Trigger, "/vehicle_2/resume").success
    platoon.until_cruising()
    assert platoon.world.min_gap > 0.1
