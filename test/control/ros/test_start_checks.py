"""A start that cannot be right is refused by the key to change, and one that can is not."""

import math
import sys
from contextlib import contextmanager

import pytest

pytest.importorskip("rclpy")

import rclpy
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from support.external import ALL_ROUND, CARS, ROBOTS, Run, cars, robots, scenario_file
from support.ros_plant import Plant, Sensor

ACC = "controller.law=acc"  # which needs no synthesis


def test_a_sideways_lidar_that_nobody_declared(ros, tmp_path):
    lidar = Sensor(period=0.1, reach=8.0, beams=ALL_ROUND, yaw=math.pi / 2)
    run = Run(ros, tmp_path, (*ROBOTS, ACC, "route.lane_width=0.2"), robots(lidar))
    assert "robot.scan_yaw" in run.refusal("sees nothing, but odometry puts vehicle_0 0.30 m ahead")


def test_a_range_that_contradicts_the_line_up(ros, tmp_path):
    vehicles = robots(own_origin=True)
    vehicles[1].x -= 1.0
    run = Run(ros, tmp_path, (*ROBOTS, ACC, "route.odometry=spawn"), vehicles)
    assert "route.start_poses" in run.refusal("sees a gap of 1.30 m")


def test_vehicles_out_of_order_start_once_they_are_in_order(ros, tmp_path):
    vehicles = cars(None)
    vehicles[1].x = 10.0
    run = Run(ros, tmp_path, (*CARS, ACC, "vehicle.range_sensor=false"), vehicles)
    assert "`index`" in run.refusal("it stands ahead of vehicle_0")
    vehicles[1].x = -6.0
    run.start()


def test_a_sensor_that_is_slower_than_declared(ros, tmp_path):
    run = Run(ros, tmp_path, (*CARS, ACC, "vehicle.range_period=0.06"), cars(Sensor(period=0.1)))
    assert "every 0.1 s, but vehicle.range_period is 0.06 s" in run.refusal("refused")


def test_no_drive(ros, tmp_path):
    """The watchdog listens to both commands, and is none."""
    run = Run(ros, tmp_path, (*ROBOTS, ACC), robots(), cmd_vel=None)
    assert "robot.cmd_vel" in run.refusal("no drive listens to /vehicle_1/cmd_vel")


@contextmanager
def drives_that_take_twist():
    """In a participant of their own: Fast DDS allows one only one type for each topic."""
    context = rclpy.Context()
    context.init(args=[])
    node = Node("base", context=context)
    for index in (0, 1):
        node.create_subscription(Twist, f"/vehicle_{index}/cmd_vel", lambda _: None, 1)
    try:
        yield
    finally:
        node.destroy_node()
        context.try_shutdown()


def test_a_drive_that_takes_another_type(ros, tmp_path):
    run = Run(ros, tmp_path, (*ROBOTS, ACC), robots(), cmd_vel=None)
    with drives_that_take_twist():
        assert "Set robot.cmd_vel: twist)" in run.refusal("takes geometry_msgs/msg/Twist,")
        for index in (0, 1):  # as on robots that offer both types
            ros.probe.create_subscription(
                TwistStamped, f"/vehicle_{index}/cmd_vel", lambda _: None, 1
            )
        run.start()


def test_a_controller_that_guesses_its_index_warns_and_is_not_let_lead(ros, tmp_path, capfd):
    run = Run(ros, tmp_path, (*ROBOTS, ACC), robots())
    ros.add("controller", {"scenario": str(tmp_path / "scenario.yaml")}, "robot1")
    assert "index 0, the LEADER" in capfd.readouterr().err
    assert "`index`" in run.refusal("vehicle_0/controller (refused: two nodes answer")


def test_a_rough_set_up_that_is_safe_still_starts(ros, tmp_path):
    """Placed by hand, with wheel odometry, and a sensor that keeps its rate but loses readings."""
    vehicles = robots(Sensor(period=0.1, dropout=0.3, reach=8.0, beams=ALL_ROUND), own_origin=True)
    vehicles[1].x -= 0.2
    settings = (*ROBOTS, ACC, "route.odometry=spawn", "vehicle.range_period=0.1")
    run = Run(ros, tmp_path, settings, vehicles)
    run.start()
    run.run(lambda: min(run.speeds) > 0.5, "driving", 10)


def test_platoon_run_ends_when_every_odometry_starts_at_its_own_origin(ros, tmp_path):
    path = scenario_file(tmp_path, *ROBOTS, ACC)
    command = [sys.executable, "-m", "platoon_bringup", "run", path, "--single-process"]
    process = ros.popen([*command, "-o", tmp_path / "out"])
    plant = Plant(ros, robots(own_origin=True))
    while process.poll() is None:
        plant.step()
        ros.spin_for(0.1)
    said = process.log.read_text()
    assert process.returncode != 0 and "Traceback" not in said
    assert "error: cannot start: vehicle_1/controller (refused: it overlaps vehicle_0" in said
    assert "route.odometry (`spawn`" in said
    assert [vehicle.road for vehicle in plant.vehicles] == [0, 0]
