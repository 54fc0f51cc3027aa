"""Cut-ins, leaving and joining in the engine."""

import numpy as np
import pytest

from _traffic import EVENTS, judge, through_a_jam
from platoon_analysis.analysis import analyze
from platoon_bringup.runs.in_process import engine_run
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_sim.engine.driver import run_engine
from support.runs import drive, summary_of

CALM = ("attacks=[]", "simulator.duration=40")


@pytest.mark.parametrize("start", [12.0, 25.1, 33.2])
@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("name", ["traffic", "field"])
def test_an_event_completes_through_a_jam_and_the_gaps_return(name, event, start):
    outcome, least_gap, off_policy = through_a_jam(name, event, start)
    assert (outcome, least_gap > 8, off_policy < 1.5) == ("completed", True, True)


def test_the_bundled_scenario_tells_who_came_and_went():
    recording = drive("traffic")
    summary = analyze(recording).summary
    assert [(m["kind"], m["vehicle"], m["outcome"]) for m in summary["manoeuvres"]] == [
        ("cut_in", 2, "completed"),
        ("leave", 1, "completed"),
        ("join", 4, "completed"),
    ]
    assert all(m["end_time"] > 68 for m in summary["manoeuvres"][1:])  # not before the jam ends
    assert recording.vehicles[5].time[[0, -1]] == pytest.approx([10, 24.98])
    assert recording.vehicles[1].time[-1] < 85
    assert summary["min_gap"] == pytest.approx(9, abs=0.01)
    assert summary["alarms"] == []


def test_in_a_jam_without_end_nothing_is_agreed_and_nobody_leaves():
    summary = summary_of("traffic", "attacks=[{kind: jam, start_time: 30}]")
    assert [m["outcome"] for m in summary["manoeuvres"]] == ["completed", "pending", "pending"]
    assert summary["collisions"] == 0


@pytest.mark.parametrize(
    "attack",
    [
        "{kind: latency, min: 5, max: 5}",
        "{kind: loss, rate: 0.6}",
        "{kind: spatial_delay, max: 30}",
    ],
)
def test_a_poor_link_only_slows_the_handshake(attack):
    summary = summary_of("traffic", f"attacks=[{attack}]")
    assert {m["outcome"] for m in summary["manoeuvres"]} == {"completed"}


def test_the_gaps_around_a_leaving_vehicle_open_first():
    logs = drive("traffic", *CALM, "events=[{kind: leave, vehicle: 2, time: 5}]").vehicles
    last = len(logs[2].time) - 1
    spacing = -np.diff([log.position[last] for log in logs])
    assert spacing[1:3].min() > spacing[0] + 5


def cut_in(keys, name="traffic"):
    event = f"events=[{{kind: cut_in, vehicle: 1, time: 5, duration: 20, {keys}}}]"
    return summary_of(name, *CALM, event)


@pytest.mark.parametrize("name", ["traffic", "field"])
def test_a_cut_in_is_answered_as_gently_as_the_closing_speed_allows(name):
    level, slower, braking = (
        cut_in(keys, name)
        for keys in ("gap: 9", "gap: 14, speed: 21", "gap: 12, deceleration: 6, brake_after: 1")
    )
    peaks = [summary["vehicles"][1]["max_braking"] for summary in (level, slower, braking)]
    assert peaks[0] < 3 < peaks[1] < 8
    assert level["collisions"] == slower["collisions"] == braking["collisions"] == 0
    assert 0.5 < level["manoeuvres"][0]["unguarded_time"] < 4


def test_a_stranger_that_stops_beyond_the_sensors_reach_is_not_forgotten():
    """The predecessor drives on, and its beacons say that the road is free."""
    stranger = "{kind: cut_in, vehicle: 1, time: 1, gap: 13, deceleration: 5, brake_after: 2}"
    events = f"events=[{stranger}, {{kind: brake, vehicle: 1, time: 1.2, wait: 1}}]"
    assert summary_of("traffic", *CALM, events, "vehicle.max_range=15")["min_gap"] >= 1


def test_a_stranger_that_does_not_fit_stays_out():
    summary = cut_in("gap: 26")
    assert summary["manoeuvres"][0]["outcome"] == "aborted"
    assert len(summary["vehicles"]) == 5


@pytest.mark.parametrize("moment", [15.5, 16.5, 17.5])
def test_a_leaving_vehicle_may_uncover_one_that_stops(moment):
    events = f"events=[{{kind: leave, vehicle: 1, time: 5}}, {{kind: brake, time: {moment}}}]"
    summary = summary_of("field", *CALM, events, "platoon.followers=3", "safety.trust=lag")
    assert summary["manoeuvres"][0]["outcome"] == "completed"
    assert summary["min_gap"] >= 1


def test_no_random_run_has_a_collision_that_braking_could_have_avoided():
    assert "avoidable" not in {judge(seed) for seed in range(40)}


@pytest.mark.parametrize("seed", [2963, 7745])
def test_a_short_stranger_close_behind_a_long_predecessor_is_not_taken_for_it(seed):
    assert judge(seed) == "none"


@pytest.mark.parametrize("seed", [6419, 9006])
def test_a_stranger_that_brakes_at_once_is_seen_through_the_range_noise(seed):
    assert judge(seed) == "none"


@pytest.mark.parametrize("seed", [18313, 18884])
def test_a_cut_in_while_the_platoon_brakes_does_not_ease_the_brakes(seed):
    assert judge(seed) == "none"


def test_compiled_and_interpreted_runs_are_identical():
    events = (
        "events=[{kind: cut_in, vehicle: 2, time: 1, gap: 9, duration: 3},"
        "{kind: leave, time: 0}, {kind: join, vehicle: 2, time: 2}]"
    )
    scenario = load_scenario("traffic", ["platoon.followers=2", "simulator.duration=18", events])
    spec = platoon_spec(scenario)
    run = engine_run(scenario, spec, resolve_design(scenario, spec))
    quick, plain = (run_engine(run, compile_kernels=flag) for flag in (True, False))
    assert quick.traffic.lane.order == [1, 2]
    assert np.array_equal(quick.states, plain.states)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("vehicles={3: {range_sensor: false}}", "vehicle 3 has no range sensor"),
        ("platoon.followers=5", r"events\.2\.vehicle: only the last vehicle can join; use 5"),
        ("simulator.plant=mujoco", "needs simulator.plant: kinematic"),
        ("events=[{kind: leave, time: 1}, {kind: leave, time: 9}]", "only once"),
        ("events=[{kind: cut_in, vehicle: 0, time: 1, gap: 5}]", r"events\.0\.vehicle"),
    ],
)
def test_traffic_that_cannot_be_is_refused(override, message):
    with pytest.raises(InputError, match=message):
        load_scenario("traffic", [override])
