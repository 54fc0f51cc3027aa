"""The relay on the real graph, with the test as the vehicles."""

import math
from collections import Counter

import pytest

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from trajectory_msgs.msg import JointTrajectory

from platoon_common.ros import cdr

LINKS = ("/vehicle_1/predecessor", "/vehicle_2/predecessor", "/vehicle_2/leader")


class Vehicles:
    def __init__(self, ros, attacks):
        self.ros = ros
        settings = {"platoon.followers": 2, "simulator.pacing": "realtime", "attacks": attacks}
        ros.add("relay", {**settings, "use_sim_time": False})
        self.heard = {link: ros.collect(JointTrajectory, link) for link in LINKS}
        self.reports = ros.collect(DiagnosticArray, "/diagnostics")
        self._odometry = [ros.publisher(Odometry, f"/vehicle_{i}/odom") for i in (1, 2)]
        self.beacons = [ros.publisher(JointTrajectory, f"/vehicle_{i}/beacon") for i in (0, 1)]
        ros.spin_until(lambda: all(map(ros.probe.count_publishers, LINKS)))

    def send(self, position):
        for sender, publisher in enumerate(self.beacons):
            point = (position / 20, position, 20.0, 0.0, 0.0)
            publisher.publish(cdr.encode_beacon(1.0, f"vehicle_{sender}", [point]))

    def move_to(self, *positions):
        for publisher, position in zip(self._odometry, positions, strict=True):
            publisher.publish(cdr.encode_odometry(1.0, "road", "body", position, 20.0))
        self.ros.spin_for(0.02)

    def positions(self, link):
        return [message.points[-1].positions[0] for message in self.heard[link]]

    def until_counted(self, **expected):
        def is_counted():
            values = {v.key: int(v.value) for v in self.reports[-1].status[0].values}
            return expected.items() <= values.items()

        self.ros.spin_until(lambda: self.reports and is_counted(), f"the counts {expected}")


def test_nothing_is_released_early_and_nothing_is_lost(ros):
    vehicles = Vehicles(ros, [{"kind": "spatial_delay", "min": 2, "max": 4}])
    sent = [0.5 * n for n in range(60)]
    vehicles.move_to(-1.0, -11.0)
    for position in sent:
        vehicles.send(position)
    vehicles.until_counted(held=180)
    for front in (0.5 * n for n in range(90)):
        vehicles.move_to(front, front - 10)
        for link, position in zip(LINKS, (front, front - 10, front - 10), strict=True):
            assert max(vehicles.positions(link), default=-math.inf) <= position - 2
    vehicles.until_counted(delivered=180, dropped=0, held=0)
    for link, sender in zip(LINKS, (0, 1, 0), strict=True):
        assert Counter(vehicles.positions(link)) == Counter(sent)
        assert {m.header.frame_id for m in vehicles.heard[link]} == {f"vehicle_{sender}"}


def test_attacks_are_switched_while_it_runs(ros):
    vehicles = Vehicles(ros, [])
    vehicles.move_to(0.0, 0.0)
    vehicles.send(1.0)
    ros.spin_until(lambda: all(vehicles.heard.values()))
    assert ros.set_parameters("/relay", {"attacks": "[{kind: jam, receivers: [2]}]"}).successful
    for wrong in ("[{kind: jam, receivers: [3]}]", "[{kind: trace, file: absent}]", "[{", 3):
        assert not ros.set_parameters("/relay", {"attacks": wrong}).successful
    vehicles.send(2.0)
    vehicles.until_counted(dropped=2)
    assert ros.set_parameters("/relay", {"attacks": "[]"}).successful
    vehicles.send(3.0)
    ros.spin_until(lambda: all(3.0 in vehicles.positions(link) for link in LINKS))
    assert [vehicles.positions(link) for link in LINKS] == [[1, 2, 3], [1, 3], [1, 3]]


def test_malformed_beacons_are_counted_and_not_forwarded(ros):
    vehicles = Vehicles(ros, [])
    point = (0.0, 1.0, 20.0, 0.0, 0.0)
    vehicles.beacons[0].publish(JointTrajectory())
    vehicles.beacons[0].publish(cdr.encode_beacon(1.0, "vehicle_0", [point] * 5000))
    vehicles.beacons[0].publish(cdr.encode_beacon(1.0, "x" * 50_000, [point]))
    vehicles.beacons[0].publish(cdr.encode_beacon(1.0, "vehicle_0", [(0, math.nan, 1, 0, 0)]))
    vehicles.until_counted(malformed=4, sent=0)
    assert not any(vehicles.heard.values())
