"""Cars with real sensors and drives: their gaps, their ride and their fall back."""

import numpy as np
import pytest

from _gaps import LEVELS, cruise, least_gap_in_a_stop, ride
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from support.runs import drive, summary_of


def test_they_cruise_closely_smoothly_and_under_the_certificate():
    gap, rms, coverage = ride(cruise("sensors"))
    assert (gap <= 30, rms <= 0.12, coverage > 0.9) == (True, True, True)
    assert ride(cruise("sensors", "vehicle.position_noise=1"))[0] < gap + 2


@pytest.mark.parametrize(("level", "most"), [("lag", 24), ("link", 14), ("path", 5.5)])
def test_trust_shortens_the_gap(level, most):
    gap, rms, _ = ride(cruise(level))
    assert gap <= most
    assert rms <= 0.12


@pytest.mark.parametrize("jam_start", [4.0, 9.9, 10.0, 10.3])
@pytest.mark.parametrize("level", LEVELS)
def test_a_full_stop_around_the_start_of_a_jam_leaves_the_least_gap(level, jam_start):
    assert least_gap_in_a_stop(level, jam_start) >= 1


def test_one_lost_beacon_is_not_felt():
    whole, lossy = (
        cruise("link", f"attacks={attacks}").vehicles[-1].acceleration
        for attacks in ("[]", "[{kind: jam, start_time: 20.01, end_time: 20.11}]")
    )
    assert 0 < np.abs(whole[:2000] - lossy[:2000]).max() < 0.1


def test_in_a_jam_the_gap_opens_to_that_of_lag_and_closes_again():
    logs = cruise("link", "attacks=[{kind: jam, start_time: 10, end_time: 30}]").vehicles
    before, during, after = np.interp(
        [9, 29, 80], logs[0].time, logs[0].position - logs[1].position
    )
    assert during - before == pytest.approx(6.7, abs=1)
    assert after == pytest.approx(before, abs=0.3)


@pytest.mark.parametrize("frequency", [0.03, 0.1, 0.2, 0.45])
def test_the_keeper_damps_a_swing_at_each_vehicle(frequency):
    swing = f"events=[{{kind: sinusoid, time: 0, amplitude: 0.1, frequency: {frequency}}}]"
    short = ("platoon={followers: 3, time_gap: 0.3}", "controller.gains=[0, 0.0006, 0.0255]")
    recording = drive("braking", swing, *short, "simulator.duration=90")
    assert summary_of("braking", swing, *short)["certificate"]["coverage"] < 0.1
    swings = [np.ptp(log.speed[3000:]) for log in recording.vehicles]
    assert np.all(np.diff(swings) < 0)


@pytest.mark.parametrize("frequency", [0.1, 0.2, 0.45])
def test_on_field_sensors_the_keeper_does_not_amplify_either(frequency):
    swing = f"events=[{{kind: sinusoid, time: 5, frequency: {frequency}}}]"
    logs = cruise("sensors", swing, "platoon.time_gap=0.6").vehicles
    assert logs[-1].acceleration.std() < logs[0].acceleration.std()


@pytest.mark.parametrize("plant", ["mujoco", "external"])
def test_a_lag_is_not_trusted_behind_a_velocity_drive(plant):
    with pytest.raises(InputError, match=r"safety\.trust: 'lag' counts on the predecessor's lag"):
        platoon_spec(load_scenario("cars", [f"simulator.plant={plant}", "safety.trust=lag"]))
