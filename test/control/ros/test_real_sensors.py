"""Slow, late and short sensors, absurd odometry and a clock that steps, in closed loop."""

import json
import math
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Vector3Stamped

from platoon_bringup.cli.common import ExitCode
from platoon_control.controller import Controller
from platoon_control.modes import IN_CHARGE
from support.external import (
    ALL_ROUND,
    CARS,
    ROBOTS,
    Run,
    cars,
    robots,
    scenario_file,
    stop_in_a_jam,
)
from support.ros_plant import Plant, Sensor, Vehicle


def drive_to_the_stop(run, time, speed):
    """The follower must have been under way when the leader braked: standing still is no feat."""
    run.start()
    run.run_for(time)
    assert run.speeds[0] > 0.9 * speed and run.speeds[1] > 0.5 * speed
    run.run(lambda: run.speeds[0] == 0 and run.speeds[1] < 0.02 * speed, "a standstill", 30)
    run.run_for(1.0)
    assert run.min_gap >= run.scenario.safety.min_gap


@pytest.mark.parametrize(
    "sensor",
    [
        Sensor(period=0.1),
        Sensor(period=1 / 7, latencies=(0.08,)),
        Sensor(reach=12.0),
        Sensor(period=0.1, latencies=(0.0, 0.15, 0.3), dropout=0.3),
    ],
    ids=["10 Hz", "7 Hz and late", "12 m of reach", "out of order, with dropouts"],
)
def test_cars_stop_in_a_jam_on_a_range_that_nobody_declared(ros, tmp_path, sensor):
    run = Run(ros, tmp_path, (*CARS, *stop_in_a_jam(12, 7)), cars(sensor))
    states = ros.collect(Vector3Stamped, "/vehicle_1/supervision")
    drive_to_the_stop(run, 12, 15.0)
    in_charge = [IN_CHARGE[int(state.vector.y)] for state in states]
    assert in_charge[0] == "hold" and len(set(in_charge)) > 2
    assert math.isfinite(states[-1].vector.x)


def test_robots_stop_in_a_jam_on_a_lidar_that_is_mounted_sideways(ros, tmp_path):
    lidar = Sensor(period=0.1, latencies=(0.05,), reach=8.0, beams=ALL_ROUND, yaw=math.pi / 2)
    settings = (*ROBOTS, "robot.scan_yaw=1.5708", *stop_in_a_jam(5, 3))
    drive_to_the_stop(Run(ros, tmp_path, settings, robots(lidar)), 5, 1.0)


@pytest.fixture
def measured(monkeypatch):
    """The arguments of each reading that a controller is given."""
    calls, measure = [], Controller.measure
    monkeypatch.setattr(Controller, "measure", lambda c, *a: (calls.append(a), measure(c, *a)))
    return calls


@pytest.mark.parametrize("rate_delay", [-0.04, 0.0, 0.06])
def test_a_rate_is_paired_with_its_reading_in_either_order(ros, tmp_path, measured, rate_delay):
    radar = Sensor(period=0.06, latencies=(0.04,), reach=90.0, rate_delay=rate_delay)
    run = Run(ros, tmp_path, (*CARS, "vehicle.range_rate_noise=0.1"), cars(radar))
    run.start()
    run.run_for(0.5)
    measured.clear()
    run.run_for(2.0)
    times, gaps, rates, reaches = np.array(measured, dtype=float).T
    assert np.diff(times) == pytest.approx(0.06, abs=0.021)
    assert rates.max() > 1 and set(reaches) == {90.0}
    assert np.gradient(gaps, times)[1:-1] == pytest.approx(rates[1:-1], abs=0.02)


def test_scans_of_uneven_age_leave_the_timing_of_cars_in_a_bend_alone(ros, tmp_path, measured):
    lidar = Sensor(latencies=(0.02, 0.04), reach=80.0, beams=(-0.6, 0.6, 121))
    vehicles = [Vehicle(-2 - 6.0 * i, 4.0, 7.0, sensor=lidar) for i in (0, 1)]
    settings = ("cars", "route.straight=20", "route.front_offset=2", "road.max_acceleration=2")
    run = Run(ros, tmp_path, (*settings, "attacks=[]"), vehicles)
    run.start()
    run.run(lambda: vehicles[1].road > 220, "220 m", 30)
    time, leader, follower, *_ = np.array(run.log).T
    places = np.arange(150, 210.0)
    headways = np.interp(places + 6, follower, time) - np.interp(places, leader, time)
    assert headways == pytest.approx(1.5, abs=0.05)
    # Placed by the newest pose, these gaps would differ by the 0.3 m of one step.
    assert np.abs(np.diff([gap for _, gap, *_ in measured[-100:]])).max() < 0.1
    assert run.min_gap >= 1.0


def speed(value):
    return lambda message: setattr(message.twist.twist.linear, "x", value)


def place(axis, value):
    return lambda message: setattr(message.pose.pose.position, axis, value)


def turned(message):
    message.pose.pose.orientation.z, message.pose.pose.orientation.w = 1.0, 0.0


LIES = [speed(-36.0), speed(2.0), speed(math.nan), place("x", 1e6), place("y", 2.0), turned]


def test_one_absurd_odometry_message_moves_nothing(ros, tmp_path):
    run = Run(ros, tmp_path, (*ROBOTS, "robot.autostart=false"), robots())
    leader, follower = run.vehicles
    leader.y = follower.y = 0.05  # beside the route, so that any speed would also steer
    from_nodes = [f"/vehicle_{i}/odom" for i in (0, 1)]
    # Gazebo's first two speeds. They must not be lost while the nodes discover the plant.
    leader.lies, follower.lies = [speed(-36.0)] * 500, [speed(math.nan)] * 500
    run.run(lambda: all(map(ros.probe.count_publishers, from_nodes)), "discovery")
    run.run_for(0.3)
    leader.lies, follower.lies = [speed(-36.0)] * 2, [speed(2.0)] * 2
    run.run(lambda: leader.commands and follower.commands, "commands")
    for lie in LIES:
        follower.lies = [lie]
        run.run_for(0.1)
    assert set(leader.commands + follower.commands) == {(0.0, 0.0)}

    run.call_start()
    run.run_for(7.0)
    follower.commands.clear()
    for lie in LIES:
        follower.lies = [lie]
        run.run_for(0.2)
    speeds, yaw_rates = np.array(follower.commands).T
    assert speeds == pytest.approx(1.0, abs=0.06)
    assert yaw_rates == pytest.approx(0.0, abs=0.01)


def test_a_clock_that_steps_back_loses_neither_the_lap_nor_a_collision(ros, tmp_path):
    """`platoon run`, on a loop of 8.3 m. The collision is the plant's doing: a drive sticks."""
    loop = ("route.waypoints=oval", "route.straight=1")
    path = scenario_file(tmp_path, *ROBOTS, *loop, "simulator.duration=10")
    command = [sys.executable, "-m", "platoon_bringup", "run", path, "--single-process"]
    process = ros.popen([*command, "--no-report", "-o", tmp_path / "out"])
    plant = Plant(ros, robots())
    leader, follower = plant.vehicles
    for robot in plant.vehicles:  # onto the bend that ends at the origin
        robot.x, robot.y, robot.yaw = math.sin(robot.x), 1 - math.cos(robot.x), robot.x
    plant.run(lambda: follower.road > 7.0, "most of a lap")
    plant.clock_error = -5.0
    plant.run_for(3.0)
    assert plant.min_gap >= 0.1
    assert plant.speeds == pytest.approx([1.0, 1.0], abs=0.1)

    leader.obeys, leader.set_point, leader.yaw_rate, follower.obeys = False, 0.0, 0.0, False
    follower.yaw_rate = (
        2
        * math.sin((leader.yaw - follower.yaw) / 2)
        / math.dist((leader.x, leader.y), (follower.x, follower.y))
    )
    plant.run(lambda: plant.min_gap < -0.1, "the collision", 3)
    follower.set_point = follower.yaw_rate = 0.0
    plant.run(lambda: (tmp_path / "out/summary.json").exists(), "the run's end")
    assert process.wait(120) == ExitCode.NEGATIVE_VERDICT
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["collisions"] == 1
    # Far less than a lap. Its wheels cut the bends, so they drive a little less than the route.
    assert summary["vehicles"][0]["distance"] == pytest.approx(leader.road, abs=0.5)
