"""Robots leave, are lifted out, and join again, on a plant that shares no code with ours."""

import json

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import String

from platoon_bringup.graph.description import describe_vehicle
from platoon_common.ros import qos
from support.external import ROBOTS, Run, robots
from support.ros_plant import Sensor

THREE = (*ROBOTS, "platoon.followers=2", "robot.range_input=range", "robot.watchdog=false")
STEADY_GAP = 1.2  # m: 1.5 s at 1 m/s, less a length


class Lab(Run):
    def __init__(self, ros, folder, *overrides):
        super().__init__(ros, folder, (*THREE, *overrides), robots(Sensor(0.1, reach=8.0), 3))
        self._lanes = ros.collect(String, "/platoon/lane", qos.LATCHED)
        self._reports = ros.collect(DiagnosticArray, "/diagnostics")
        self.start()
        self.run_for(3.0)

    @property
    def story(self):
        return json.loads(self._lanes[-1].data)

    def outcomes(self):
        return [(m["kind"], m["vehicle"], m["outcome"]) for m in self.story["manoeuvres"]]

    def status(self, index):
        name = f"vehicle_{index}/controller"
        status = next(r.status[0] for r in reversed(self._reports) if r.status[0].name == name)
        return {"level": status.level, **{value.key: value.value for value in status.values}}

    def lift_out(self, index):
        self.lane.remove(index)
        robot = self.vehicles[index]
        robot.speed, robot.set_point, robot.y = 0.0, 0.0, 2.0

    def until_closed_up(self, ahead, index):
        """The range alone would keep another gap, and give no delay."""
        front, robot = self.vehicles[ahead], self.vehicles[index]
        self.run(lambda: abs(front.x - 0.3 - robot.x - STEADY_GAP) < 0.1, "the gap", 60)
        self.run_for(1.1)
        assert float(self.status(index)["delay"]) < 0.2
        assert self.min_gap >= 0.1


@pytest.mark.parametrize(("leaver", "relay"), [(1, True), (0, False)])
def test_a_robot_leaves_and_joins_again_at_the_tail(ros, tmp_path, leaver, relay):
    lab = Lab(ros, tmp_path, f"robot.relay={relay}", "controller.overspeed=0.3")
    robot, others = lab.vehicles[leaver], [index for index in range(3) if index != leaver]
    assert lab.call(f"/vehicle_{leaver}/join").message == "it is a member already"
    assert lab.call(f"/vehicle_{leaver}/leave").success
    lab.run(lambda: robot.speed == 0, "its stop", 15)
    lab.lift_out(leaver)
    lab.run_for(1.1)
    assert lab.outcomes() == [("leave", leaver, "completed")]
    assert lab.story["lane"] == lab.story["members"] == others
    assert lab.status(leaver)["phase"] == "out" and lab.status(leaver)["level"] == b"\0"
    assert "off its route" in lab.call(f"/vehicle_{leaver}/join").message
    lab.until_closed_up(*others)

    robot.x, robot.y = lab.vehicles[2].x - 1.0, 0.0
    lab.lane.append(leaver)
    lab.run(lambda: lab.call(f"/vehicle_{leaver}/join").success, "its wish", 3)
    lab.until_closed_up(2, leaver)
    assert lab.outcomes()[1:] == [("join", leaver, "completed")]
    assert lab.story["lane"] == lab.story["members"] == [*others, leaver]


def test_the_platoon_drives_on_without_a_robot_that_was_lifted_out(ros, tmp_path):
    lab = Lab(ros, tmp_path, "controller.overspeed=0.3")
    lab.vehicles[1].powered = False
    lab.lift_out(1)
    lab.until_closed_up(0, 2)
    assert lab.outcomes() == [("leave", 1, "completed")]
    assert lab.call("/platoon/stop").success
    lab.run(lambda: max(lab.speeds) == 0, "a standstill", 3)
    lab.call_start()
    lab.run(lambda: lab.speeds[2] > 0.3, "driving on", 5)

    # It is put back on the road with a new battery, so its controller starts afresh.
    ros.remove(lab.jobs["vehicle_1/controller"])
    node = describe_vehicle(lab.scenario, tmp_path / "scenario.yaml", 1)[0]
    ros.add(node.executable, node.parameters, node.namespace, node.remappings)
    robot = lab.vehicles[1]
    robot.x, robot.y = lab.vehicles[2].x - 1.0, 0.0
    lab.lane.append(1)
    lab.power_up(1)
    lab.run(lambda: lab.status(1)["phase"] == "out", "the roster")
    assert robot.speed == 0
    lab.run(lambda: lab.call("/vehicle_1/join").success, "its wish", 3)
    lab.run(lambda: lab.story["members"] == [0, 2, 1], "its admission", 3)
