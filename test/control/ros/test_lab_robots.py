"""Ackermann commands and a lidar's mounting from TF, whose message packages are optional."""

import importlib.util
import math

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import AccelStamped, TransformStamped, Vector3
from sensor_msgs.msg import Range

from platoon_bringup.scenario.loading import load_scenario
from platoon_common.errors import InputError
from platoon_common.ros import qos
from support.external import ALL_ROUND, ROBOTS, Run, robots, scenario_file
from support.ros_plant import Plant, Sensor, stamp

ACC = "controller.law=acc"
ACKERMANN = ("robot.cmd_vel=ackermann", "robot.wheelbase=0.3")


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("robot.cmd_vel=ackermann", "robot.wheelbase"),
        ("robot.scan_yaw=90", "is in radians: 90° would be 1.5708"),
        ("robot.scan_yaw=left", "an angle in radians"),
    ],
)
def test_settings_that_cannot_be_right(override, words):
    with pytest.raises(InputError, match=words):
        load_scenario("robots", ["simulator.plant=external", override])


@pytest.mark.parametrize(
    ("node", "package", "overrides"),
    [
        ("controller", "ackermann_msgs", ACKERMANN),
        ("watchdog", "ackermann_msgs", ACKERMANN),
        ("controller", "tf2_msgs", ("robot.scan_yaw=tf",)),
    ],
)
def test_a_package_that_is_asked_for_and_absent(ros, tmp_path, node, package, overrides):
    if importlib.util.find_spec(package):
        pytest.skip(f"{package} is installed")
    path = scenario_file(tmp_path, *ROBOTS, *overrides)
    with pytest.raises(InputError, match=f"robot.* needs the package {package}"):
        ros.add(node, {"scenario": str(path)}, "vehicle_1")


def test_cars_are_steered_round_a_bend_by_ackermann_commands(ros, tmp_path):
    kind = pytest.importorskip("ackermann_msgs.msg").AckermannDriveStamped
    bend = ("route.waypoints=oval", "route.straight=1", "route.radius=3")
    run = Run(ros, tmp_path, (*ROBOTS, ACC, *ACKERMANN, *bend), robots(), cmd_vel=kind)
    run.start()
    run.run(lambda: run.vehicles[1].yaw > 1.0, "the bend", 15)
    for car in run.vehicles:
        assert math.dist((car.x, car.y), (1, 3)) == pytest.approx(3, abs=0.02)
    assert run.min_gap >= 0.1


def test_the_watchdog_brakes_a_car_along_its_last_arc(ros, tmp_path):
    kind = pytest.importorskip("ackermann_msgs.msg").AckermannDriveStamped
    path = scenario_file(tmp_path, *ROBOTS, *ACKERMANN)
    ros.add("watchdog", {"scenario": str(path)}, "vehicle_0")
    life = ros.publisher(AccelStamped, "/vehicle_0/cmd_accel")
    drive, last = ros.publisher(kind, "/vehicle_0/cmd_vel"), kind()
    last.drive.speed, last.drive.steering_angle = 1.0, 0.25
    heard, clock = ros.collect(kind, "/vehicle_0/cmd_vel"), Plant(ros, [])
    for _ in range(20):
        life.publish(AccelStamped())
        drive.publish(last)
        clock.step()
        ros.spin_for(0.01)
    while not heard or heard[-1].drive.speed > 0:
        clock.step()
        ros.spin_for(0.02)
    assert any(0 < command.drive.speed < 1 for command in heard)
    assert [c.drive.steering_angle for c in heard] == pytest.approx([0.25] * len(heard))


def joint(parent, child, x, quaternion):
    made = TransformStamped(child_frame_id=child)
    made.header.frame_id, made.header.stamp = parent, stamp(1.0)
    made.transform.translation = Vector3(x=x, z=0.1)
    turn = made.transform.rotation
    turn.x, turn.y, turn.z, turn.w = quaternion
    return made


HALF = math.sqrt(0.5)


@pytest.mark.parametrize(
    ("key", "upside_down"), [("robot.scan_yaw=null", False), ("robot.scan_yaw=tf", True)]
)
def test_a_sideways_lidar_is_found_through_a_chain_of_frames(ros, tmp_path, key, upside_down):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    lidar = Sensor(
        0.1, reach=8.0, beams=ALL_ROUND, yaw=math.pi / 2, setback=0.2, upside_down=upside_down
    )
    run = Run(ros, tmp_path, (*ROBOTS, ACC, key), robots(lidar))
    chain = [
        joint("base_link", "shell", -0.05, (0.0, 0.0, HALF, HALF)),
        joint("shell", "laser", 0.0, (1.0, 0.0, 0.0, 0.0) if upside_down else (0.0, 0.0, 0.0, 1.0)),
    ]
    if upside_down:
        assert "robot.scan_yaw" in run.refusal("no transform from 'base_link' to 'laser'")
    for link in chain:
        ros.probe.create_publisher(kind, "/tf_static", qos.LATCHED).publish(kind(transforms=[link]))
    gaps = ros.collect(Range, "/vehicle_1/start_gap", qos.SENSOR)
    run.start()
    before_the_start = [gap.range for gap in gaps if not math.isnan(gap.range)]
    assert before_the_start[-1] == pytest.approx(0.3, abs=0.002)
