"""Lies are found and outlasted, and the truth raises no alarm."""

import numpy as np
import pytest

from _hazards import hazard
from lies import LIES, honest, time_to_alarm
from platoon_bringup.campaigns.trial import record
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.beacon import Point
from platoon_control.controller import Controller
from support.runs import drive

BRIEF = ("platoon.followers=4", "simulator.duration=35")


def alarms(*overrides):
    return [(a.vehicle, a.suspect) for a in drive("false-brake", *BRIEF, *overrides).alarms]


def follow(told=lambda point: point, sensed=lambda time, gap: gap, overrides=()):
    """Drive 30 m behind a swinging leader, by formula. Return the times at which it is doubted."""
    keys = ["controller.law=acc", "vehicle.range_rate_noise=null", *overrides]
    vehicle, doubted = Controller(platoon_spec(load_scenario("field", keys)), 1), []
    for step in range(600):
        time = 0.02 * step
        front = 25 * time + 2 * np.sin(time)
        if step % 5 == 0:
            point = Point(time, front, 25 + 2 * np.cos(time), -2 * np.sin(time), -2 * np.sin(time))
            vehicle.receive("predecessor", [told(point)], time)
        own = 25 * time - 34
        gap = sensed(time, front - 4 - own + 0.2 * (-1) ** step) if step % 3 == 0 else None
        vehicle.step(time, own + 1.0, 25.05, gap)  # every error at its declared bound
        doubted += [time] * (vehicle.suspects == (0,))
    return doubted


@pytest.mark.parametrize("name", list(LIES)[:7])
def test_a_plain_lie_is_found_within_a_second_and_a_half(name):
    assert max(time_to_alarm(LIES[name], seed) for seed in range(4)) < 1.5


@pytest.mark.parametrize("name", ["speed, ramp of 0.1 m/s²", "acceleration +2 m/s²"])
def test_a_faint_lie_is_found_in_the_end(name):
    assert time_to_alarm(LIES[name], 0) < 8


def test_honest_field_cars_raise_no_alarm():
    assert not any(record(honest(seed)).alarms for seed in range(12))


@pytest.mark.parametrize("seed", [41, 47, 202, 317])
def test_nor_does_a_safety_stage_whose_commands_beat_against_the_beacons(seed):
    assert not record(change_scenario(hazard(seed), {"simulator.duration": 15})).alarms


def test_errors_at_their_bounds_raise_no_alarm():
    assert not follow(told=lambda p: p._replace(position=p.position - 1, speed=p.speed - 0.1))


def test_without_a_range_rate_the_cumulative_test_finds_a_false_speed():
    # The position keeps up with the lie, which stays below the position's own threshold.
    def told(point):
        since = np.clip(point.time - 3, 0, 2)
        return point._replace(
            position=point.position + 1.5 * since, speed=point.speed + 1.5 * (0 < since < 2)
        )

    doubted = follow(told)
    assert 3 < doubted[0] < 4.5


def test_one_wild_reading_raises_no_alarm():
    assert not follow(sensed=lambda time, gap: gap + 1.8 * (abs(time - 6) < 0.01))


def test_a_stranger_in_between_raises_no_alarm():
    assert not follow(sensed=lambda time, gap: gap - 15 * (4 < time < 9))


def test_a_liar_is_believed_again_three_seconds_after_its_last_lie():
    doubted = follow(told=lambda p: p._replace(position=p.position + 12 * (2 < p.time < 5)))
    assert (doubted[0], doubted[-1]) == pytest.approx((2.3, 8.1), abs=0.21)


@pytest.mark.parametrize("law", ["predictive", "sampled", "path"])
def test_the_platoon_drives_on_through_a_false_brake(law):
    keys = (*BRIEF, f"controller.law={law}", "controller.spacing=28")
    wary, blind = (drive("false-brake", *keys, f"radio.detection={on}") for on in (True, False))
    assert [(a.vehicle, a.suspect) for a in wary.alarms] == [(3, 2)]
    assert wary.vehicles[4].speed.min() > 27
    assert not blind.alarms and blind.vehicles[4].speed.min() < 20


def test_doubt_of_the_leader_is_passed_down_the_platoon():
    assert alarms("attacks.0.sender=0") == [(1, 0), (2, 0), (3, 0), (4, 0)]


def test_a_lie_on_one_leader_link_is_held_against_the_vehicles_between():
    lone = ("attacks.0.sender=0", "attacks.0.receivers=[4]")
    assert alarms(*lone) == [(4, 0)]
    assert alarms(*lone, "attacks.0.offset=1", "radio.forwarding=true") == [(4, 0)]


def test_doubt_withdraws_the_trust_in_the_link():
    keys = (*BRIEF, "safety.trust=link", "platoon.time_gap=0.6", "attacks.0.offset=1")
    run = drive("false-brake", *keys)
    gaps = run.vehicles[2].position - run.vehicles[3].position - 4
    before, during = np.interp([14, 27], run.vehicles[3].time, gaps)
    assert before < 16 and during > 19
