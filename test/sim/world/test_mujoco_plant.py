import math

import numpy as np
import pytest

pytest.importorskip("mujoco")

from platoon_common.errors import InputError
from platoon_sim.plant import KinematicPlant
from platoon_sim.settings import DisturbanceSettings, InitialSettings
from platoon_sim.world.mujoco_plant import MujocoPlant
from support.scenes import scene_of

STRAIGHT = "route.waypoints=[[0, 0], [30, 0]]"


def plant_of(name, *overrides):
    return MujocoPlant(scene_of(name, "platoon.followers=1", *overrides), DisturbanceSettings(), 1)


def run(plant, seconds):
    for _ in range(round(seconds / plant.period)):
        plant.advance()


@pytest.mark.parametrize(("name", "speed", "radius"), [("robots", 0.3, 1), ("cars", 5, -30)])
def test_a_command_is_kept_and_drives_its_circle(name, speed, radius):
    plant = plant_of(name)
    plant.command(0, speed, speed / radius)
    plant.command(0, math.nan, 0.0)
    run(plant, 4)
    assert plant.motions[0][1:] == pytest.approx((speed, speed / radius), rel=0.02)
    assert plant.places[1].position == pytest.approx(plant.scene.vehicles[1].start, abs=2e-3)


@pytest.mark.parametrize(("friction", "acceleration"), [(1.2, 2.5), (0.1, 0.981)])
def test_acceleration_is_bounded_by_the_drive_or_by_friction(friction, acceleration):
    plant = plant_of("cars", f"simulator.body.friction={friction}")
    plant.command(0, 30.0, 0.0)
    run(plant, 2)
    assert plant.motions[0].speed == pytest.approx(2 * acceleration, rel=0.05)


def test_the_lidar_sees_the_bumper_ahead_and_a_crash_is_one_contact():
    plant = plant_of("robots", "route.waypoints=[[0, 0], [0, 30]]")
    assert plant.scan(1).ranges.min() == pytest.approx(0.2, abs=1e-3)
    assert np.isposinf(plant.scan(0).ranges).all()
    plant.command(1, 0.2, 0.0)
    run(plant, 1)
    assert plant.contacts == [0, 0]
    run(plant, 1)
    assert plant.contacts == [0, 1]
    assert plant.scan(1).ranges.min() == -np.inf
    assert plant.places[0].position - plant.places[1].position == pytest.approx(0.25, abs=0.01)


def test_odometry_can_count_from_the_spawn_point_of_a_route_in_map_coordinates():
    route = "route.waypoints=[[329060, 3463126], [329060, 3463156]]"
    plant = plant_of("robots", route, "route.odometry=spawn")
    plant.command(0, 0.3, 0.0)
    run(plant, 2)
    assert plant.places[0].position == pytest.approx(0.6 - 0.3**2 / (2 * 0.5), abs=0.01)
    assert plant.odometry(0).pose == pytest.approx((plant.places[0].position, 0, 0), abs=1e-3)


@pytest.mark.parametrize("half_angle", [1.2, 3.1416])
def test_a_lidar_whose_zero_points_left_sees_the_vehicle_ahead_on_its_right(half_angle):
    mounting = [f"robot.scan_yaw={math.pi / 2}", f"simulator.body.scan_angle={half_angle}"]
    plant = plant_of("robots", STRAIGHT, *mounting)
    ranges = plant.scan(1).ranges
    nearest = plant.angles[ranges.argmin()], ranges.min()
    assert nearest == pytest.approx((-math.pi / 2, 0.2), abs=1e-3)


@pytest.mark.parametrize("dead_time", [0.1, 0.23])
def test_a_dead_time_shifts_the_whole_drive(dead_time):
    prompt = plant_of("robots", STRAIGHT)
    late = plant_of("robots", STRAIGHT, f"vehicle.dead_time={dead_time}")
    for plant in (prompt, late):
        for step in range(200):
            plant.command(0, min(0.004 * step, 0.3), 0.0)
            plant.advance()
    behind = prompt.places[0].position - late.places[0].position
    assert behind == pytest.approx(late.motions[0].speed * dead_time, abs=1e-4)


def test_a_scan_comes_late_at_its_own_rate_and_shows_the_gap_at_its_stamp():
    sensor = [
        "vehicle.range_period=0.14",
        "vehicle.range_latency=0.08",
        "vehicle.range_rate_noise=0",
    ]
    plant = plant_of("robots", STRAIGHT, *sensor)
    plant.command(0, 0.3, 0.0)
    truth, arrivals = [], []
    for step in range(40):
        gap = plant.places[0].position - 0.25 - plant.places[1].position
        truth.append((gap, plant.motions[0].speed - plant.motions[1].speed))
        if scan := plant.scan(1):
            arrivals.append((scan.step, step))
            assert (scan.ranges.min(), scan.rate) == pytest.approx(truth[scan.step], abs=5e-4)
        plant.advance()
    assert arrivals == [(taken, taken + 4) for taken in range(0, 36, 7)]


def test_odometry_drifts_as_in_the_engine():
    overrides = [STRAIGHT, "vehicle.position_drift=0.5"]
    plant = plant_of("robots", *overrides)
    engine = KinematicPlant(plant.scene.spec, InitialSettings(), DisturbanceSettings(), 1)
    for _ in range(100):
        plant.advance()
        engine.advance([0.0, 0.0], plant.period)
    drift = plant.odometry(1).pose.x - plant.motions[1].pose.x
    assert drift == pytest.approx(engine.measure()[0][1] - engine.positions[1], abs=1e-6)
    assert abs(drift) > 0.01


def test_a_scenario_is_told_all_that_it_lacks():
    with pytest.raises(InputError, match=r"route.waypoints.*rest_to_rest.*range_input"):
        scene_of("paper")
    with pytest.raises(InputError, match=r"the loop is 10\.3 m long"):
        scene_of("robots", "platoon.followers=30")
