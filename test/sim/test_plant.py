"""The kinematic plant, against SciPy's integrator."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_sim.plant import KinematicPlant

STEP = 0.02


def plant(*overrides):
    scenario = load_scenario("paper", ["platoon.followers=1", "initial={}", *overrides])
    spec = platoon_spec(scenario)
    return KinematicPlant(spec, scenario.initial, scenario.disturbance, scenario.seed)


def test_it_follows_its_equations_within_the_limits():
    ours = plant("vehicle.lag_error=0.3", "disturbance={amplitude: 1, wavenumber: 0.05}")
    state = [0.0, 20.0, 0.0]

    def slope(_, state, command):
        position, speed, actuator = state
        return [speed, actuator + np.sin(0.05 * position), (command - actuator) / (0.54 * 1.3)]

    for command, limited in [(1, 1), (-30, -9), (30, 2.5), (-2, -2), (0.5, 0.5)]:
        for _ in range(50):
            ours.advance([command, 0], STEP)
        state = solve_ivp(slope, (0, 1), state, args=(limited,), rtol=1e-10).y[:, -1]
        assert [ours.positions[0], ours.speeds[0]] == pytest.approx(state[:2], abs=1e-3)


def test_there_is_no_disturbance_before_the_road():
    ours = plant()
    for _ in range(49):
        ours.advance([0, 0], STEP)
    assert ours.speeds[0] > 20
    assert ours.speeds[1] == 20


def test_it_stops_and_never_reverses():
    ours, positions = plant(), []
    for _ in range(300):
        ours.advance([-9, -9], STEP)
        positions.append(ours.positions)
    assert (np.diff(positions, axis=0) >= 0).all()
    assert (ours.speeds == 0).all()


def test_a_grade_pulls(tmp_path):
    (tmp_path / "hill.csv").write_text("s (m),v (m/s),grade (%)\n0,20,5\n1000,20,5\n")
    ours = plant(f"road.profile={tmp_path / 'hill.csv'}", "disturbance.amplitude=0")
    for _ in range(100):
        ours.advance([0, 0], STEP)
    assert ours.speeds[0] == pytest.approx(20 - 2 * 9.81 * np.sin(np.arctan(0.05)))


def test_noise_fills_its_stated_bounds():
    ours, errors = plant("vehicle={position_noise: 0.2, speed_noise: 0.1, range_noise: 0.3}"), []
    for _ in range(500):
        (_, position), (_, speed), (_, gap) = ours.measure()
        true = [ours.positions[1], ours.speeds[1], ours.positions[0] - 4 - ours.positions[1]]
        errors.append(np.subtract([position, speed, gap], true) / [0.2, 0.1, 0.3])
        ours.advance([0, 0], STEP)
    assert np.abs(errors).max() <= 1
    assert np.std(errors, axis=0) == pytest.approx(3**-0.5, rel=0.1)


@pytest.mark.parametrize("dead_time", [0.1, 0.13])
def test_a_command_acts_after_the_dead_time(dead_time):
    ours = plant(f"vehicle.dead_time={dead_time}", "disturbance={}")
    for _ in range(50):
        ours.advance([-2, 0], STEP)
    acted = 1 - dead_time
    assert ours.speeds[0] == pytest.approx(20 - 2 * (acted - 0.54 * (1 - np.exp(-acted / 0.54))))


def test_readings_come_at_their_period_and_late_with_the_truth_of_their_stamp():
    keys = "vehicle={range_period: 0.06, range_latency: 0.1, range_rate_noise: 0}"
    ours, truth, stamps = plant(keys), [], []
    for _ in range(20):
        ours.measure()
        truth.append((-np.diff(ours.positions)[0] - 4, -np.diff(ours.speeds)[0]))
        if not np.isnan((reading := ours.readings[1]).gap):
            stamps.append(reading.time)
            assert ours.time - reading.time == pytest.approx(0.1)
            assert (reading.gap, reading.rate) == pytest.approx(truth[round(reading.time / STEP)])
        ours.advance([-5, 0], STEP)
    assert stamps == pytest.approx(np.arange(5) * 0.06)


def test_the_drift_wanders_slowly_within_its_bound():
    ours, errors = plant("vehicle.position_drift=1"), []
    for _ in range(6000):
        errors.append(ours.measure()[0][0] - ours.positions[0])
        ours.advance([0, 0], STEP)
    assert 0.5 < np.abs(errors).max() <= 1
    assert np.abs(np.diff(errors)).max() / STEP < 0.1


@pytest.mark.parametrize(("key", "gap"), [("range_sensor=false", np.nan), ("max_range=9", np.inf)])
def test_a_range_sensor_tells_absence_from_a_clear_road(key, gap):
    assert plant(f"vehicle.{key}").measure()[2][1] == pytest.approx(gap, nan_ok=True)
