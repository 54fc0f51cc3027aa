"""Eight vehicles through jams, emergency stops and large errors."""

import numpy as np
import pytest

from _hazards import closest_gap
from platoon_analysis.analysis import analyze
from support.runs import drive, summary_of, timing_errors

OUT_OF_PHASE = "disturbance.phase_step=1"
PREDICTIVE, SAFE, CALM = "controller.law=predictive", "safety.enabled=true", "disturbance={}"
JAM, ENDLESS_JAM = (f"attacks=[{{kind: jam, start: 200, end: {end}}}]" for end in (500, "null"))


@pytest.mark.parametrize("assist", ["true", "false"])
@pytest.mark.parametrize("rate", ["null", 10])
@pytest.mark.parametrize(("jam", "bound"), [(JAM, 0.2), (ENDLESS_JAM, 0.35)], ids=["300", "ever"])
def test_predictive_keeps_its_timing_through_a_jam(jam, bound, rate, assist):
    law = (PREDICTIVE, f"controller.beacon_rate={rate}", f"controller.assist={assist}")
    summary = summary_of("paper", OUT_OF_PHASE, jam, *law)
    assert summary["completed"]
    assert summary["max_timing_error"] < bound


@pytest.mark.parametrize("jam", [JAM, ENDLESS_JAM], ids=["300", "ever"])
def test_sampled_collides_in_the_same_jam(jam):
    assert summary_of("paper", OUT_OF_PHASE, jam)["collisions"] > 0


@pytest.mark.parametrize("assist", ["true", "false"])
def test_under_the_papers_attack_predictive_is_about_as_good(assist):
    sampled = summary_of("paper", OUT_OF_PHASE)
    predictive = summary_of("paper", OUT_OF_PHASE, PREDICTIVE, f"controller.assist={assist}")
    assert predictive["max_timing_error"] < 1.5 * sampled["max_timing_error"]


def test_it_rejoins_without_a_step_in_the_command():
    """The leader slows in the jam, which followers without a range sensor learn all at once."""
    surprise = "events=[{kind: sinusoid, position: 250, amplitude: 0.3, frequency: 0.02}]"
    blind = ("road.profile=20", "vehicle.range_sensor=false", CALM, PREDICTIVE, JAM, surprise)

    def largest_step(assist):
        log = drive("paper", *blind, f"controller.assist={assist}").vehicles[1]
        return np.abs(np.diff(log.command[abs(log.position - 500) < 50])).max()

    assert largest_step("true") < 0.2 < 1 < largest_step("false")


@pytest.mark.parametrize("range_sensor", ["true", "false"])
@pytest.mark.parametrize("law", ["predictive", "sampled", "acc", "ploeg", "path"])
@pytest.mark.parametrize("disturbance", [CALM, OUT_OF_PHASE])
def test_an_emergency_stop_inside_a_jam_leaves_a_metre(disturbance, law, range_sensor):
    brake = "events=[{kind: brake, vehicle: 0, position: 300, deceleration: 8}]"
    vehicle = (f"controller.law={law}", f"vehicle.range_sensor={range_sensor}")
    recording = drive("paper", SAFE, JAM, brake, disturbance, *vehicle)
    assert analyze(recording).summary["min_gap"] >= 1.0
    assert all(log.speed[-1] < 0.05 for log in recording.vehicles)


def test_after_the_stop_the_platoon_drives_on():
    summary = summary_of("jam-brake")
    assert summary["ending"] == "every vehicle arrived"
    assert summary["min_gap"] >= 1.0


@pytest.mark.parametrize("law", ["predictive", "sampled"])
def test_safety_never_acts_in_the_undisturbed_paper_scenario(law):
    assert summary_of("paper-undisturbed", SAFE, f"controller.law={law}")["interventions"] == 0


def test_a_jam_costs_next_to_no_travel_time():
    free, jammed = (summary_of("paper", SAFE, CALM, PREDICTIVE, a) for a in ("attacks=[]", JAM))
    assert jammed["duration"] < 1.02 * free["duration"]


@pytest.mark.parametrize("seed", [2, 3, 8])  # those that put a follower over 3 s late
@pytest.mark.parametrize("lag_error", [-0.3, 0.3])
def test_it_recovers_from_large_errors_without_speeding(lag_error, seed):
    errors = ("initial.timing_error=3", f"vehicle.lag_error={lag_error}", f"seed={seed}")
    recording = drive("jam", CALM, "platoon={}", "road={profile: 20, length: 5000}", *errors)
    assert -np.diff([log.position[0] for log in recording.vehicles]).min() / 20 - 1 > 3
    assert np.abs(timing_errors(recording, [4900])).max() < 0.01
    assert analyze(recording).summary["min_gap"] >= 1.0
    assert max(log.speed.max() for log in recording.vehicles) < 20 * 1.06


def test_it_stops_waits_and_goes_on_with_the_standstill_gap():
    road = "road={profile: 15, length: 900, rest_to_rest: true, stops: [{position: 400, wait: 20}]}"
    recording = drive("jam", CALM, "platoon={}", road)
    summary, logs = analyze(recording).summary, recording.vehicles
    waiting = np.flatnonzero((logs[0].speed == 0) & (abs(logs[0].position - 400) < 1))
    for row in (0, waiting[-1], -1):
        gaps = -np.diff([log.position[row] for log in logs]) - 4
        assert gaps == pytest.approx(2, abs=0.4)
    assert summary["ending"] == "every vehicle arrived"
    assert summary["max_braking"] < 2.5  # the reference brakes at 1.5 m/s²
    assert summary["interventions"] == 0


def test_random_hazards_cause_no_collision():
    assert min(closest_gap(seed) for seed in range(150)) >= 1.0 - 1e-6


def test_a_sample_held_from_a_slower_stretch_of_road_gives_a_command():
    # Vehicle 4 holds a pace error from the start's ramp that outweighs the reference's pace.
    assert closest_gap(2197) >= 1.0 - 1e-6


def test_the_same_hazards_do_with_safety_off():
    assert sum(closest_gap(seed, safety=False) <= 0 for seed in range(20)) > 10
