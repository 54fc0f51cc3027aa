"""Real Gazebo, against closed forms and against MuJoCo."""

import math
import os
import signal
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from platoon_common.errors import InputError, RunError
from platoon_sim.world.gazebo import stepped_timing, world_sdf
from platoon_sim.world.gazebo_install import find_gazebo, private_transport, tethered
from platoon_sim.world.gazebo_plant import GazeboPlant
from support.gazebo import gazebo_or_skip, partition_of, processes_in
from support.processes import wait_for
from support.scenes import scene_of

ONE_FOLLOWER = "platoon.followers=1"


def run(plant, seconds):
    for _ in range(round(seconds / plant.period)):
        plant.advance()


@pytest.mark.parametrize("name", ["robots", "cars"])
def test_the_world_for_ros_gz_loads_without_a_warning(name, tmp_path):
    install, world = gazebo_or_skip(bindings=False), tmp_path / "world.sdf"
    world.write_text(world_sdf(scene_of(name, ONE_FOLLOWER)))
    command = install.command(*install.server(world, paused=False), "--iterations", "200")
    result = subprocess.run(
        tethered(command),
        env={**os.environ, **private_transport()},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert (result.returncode, result.stdout + result.stderr) == (0, "")


def test_a_car_keeps_its_limit_and_its_circle_and_gazebo_s_end_is_reported(capfd):
    with closing(GazeboPlant(scene_of("cars", ONE_FOLLOWER), gazebo_or_skip(), 1)) as plant:
        plant.command(0, 4.0, -4.0 / 30)
        run(plant, 1)
        assert plant.motions[0].speed == pytest.approx(2.5, rel=0.02)
        run(plant, 1.5)
        assert plant.motions[0][1:] == pytest.approx((4.0, -4.0 / 30), rel=0.03)
        assert plant.places[1].position == pytest.approx(plant.scene.vehicles[1].start, abs=2e-3)
        assert capfd.readouterr().err == ""
        os.kill(max(processes_in(partition_of(plant.description))), signal.SIGKILL)
        with pytest.raises(RunError, match=r"Gazebo has ended.* at 2\.52 s"):
            plant.advance()


def test_a_turned_lidar_sees_the_bumper_ahead_and_a_crash_is_one_contact():
    route = "route.waypoints=[[329060, 3463126], [329060, 3463156]]"
    mounting = ["robot.scan_yaw=2.5", "robot.range_offset=0.1", "vehicle.range_period=0.1"]
    scene = scene_of("robots", ONE_FOLLOWER, route, *mounting)
    with closing(GazeboPlant(scene, gazebo_or_skip(), 1)) as plant:
        ranges = plant.scan(1).ranges
        echoes, angles = np.isfinite(ranges), plant.angles + 2.5
        assert ranges[echoes] == pytest.approx(0.3 / np.cos(angles[echoes]), abs=1e-3)
        assert np.abs(angles[echoes]).max() == pytest.approx(math.atan(0.0875 / 0.3), abs=0.03)
        assert np.isposinf(plant.scan(0).ranges).all()
        plant.command(1, 0.2, 0.0)
        run(plant, 1)
        assert plant.contacts == [0, 0]
        run(plant, 1)
        assert plant.contacts == [0, 1]
        gap = plant.places[0].position - 0.25 - plant.places[1].position
        assert gap == pytest.approx(0.0, abs=0.01)
    wait_for(lambda: not processes_in(partition_of(plant.description)), timeout=10)


def test_gazebo_ends_with_a_process_that_is_killed():
    gazebo_or_skip()
    script = (
        "from support.scenes import scene_of\n"
        "from platoon_sim.world.gazebo_plant import GazeboPlant\n"
        "from platoon_sim.world.gazebo_install import find_gazebo\n"
        f"scene = scene_of('robots', '{ONE_FOLLOWER}', 'vehicle.range_sensor=false')\n"
        "plant = GazeboPlant(scene, find_gazebo(), 1)\n"
        "print(plant.description, flush=True)\n"
        "input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as owner:
        partition = partition_of(owner.stdout.readline())
        assert len(processes_in(partition)) >= 2
        owner.kill()
    wait_for(lambda: not processes_in(partition), timeout=30)


@pytest.mark.parametrize(
    ("version", "message"),
    [(None, "no bin/gz in"), ("7.9.0", "not Gazebo Harmonic"), ("8.9.0", "lacks its Python")],
)
def test_an_unusable_gazebo_is_named_with_the_way_to_get_one(
    tmp_path, monkeypatch, version, message
):
    monkeypatch.setenv("PLATOON_GAZEBO", str(tmp_path))
    monkeypatch.setattr("platoon_sim.world.gazebo_install._BINDINGS", {8: ("gz.no", "gz.none")})
    if version:
        program = tmp_path / "bin" / "gz"
        program.parent.mkdir()
        program.write_text(f"#!/bin/sh\necho {version}\n")
        program.chmod(0o755)
    with pytest.raises(RunError, match=f"{message}.*make gazebo"):
        find_gazebo().find_python()


@pytest.mark.parametrize("milliseconds", [1, 7, 11, 20, 25, 33, 100])
def test_physics_steps_fill_a_control_period_to_the_nanosecond(milliseconds):
    timing = stepped_timing(scene_of("robots", f"controller.period={milliseconds / 1000}"))
    assert timing.step <= 0.005
    assert round(timing.step * 1e9) * timing.substeps == milliseconds * 10**6


def test_a_period_that_gazebo_s_sensors_cannot_keep_is_refused():
    with pytest.raises(InputError, match=r"controller\.period.*0\.012"):
        stepped_timing(scene_of("robots", "controller.period=0.0123"))
