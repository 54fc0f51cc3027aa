"""The laws' commands, against the formulas written out anew."""

import numpy as np
import pytest

from platoon_control.beacon import Point
from platoon_control.controller import Controller
from support.designs import P7, paper_spec

STEP, LAG, PACE_WEIGHT, LEADER_WEIGHT = 0.02, 0.54, 2.0, 0.5


def controller(index, *overrides):
    made = Controller(paper_spec("road.profile=20", *overrides), index)
    made.set_gains(P7)
    return made


def cruising(time_at_zero, speed, positions):
    return [Point(time_at_zero + s / speed, s, speed, 0.0, 0.0) for s in positions]


def paper_command(speed, timing, to_leader, ahead_speed, leader_speed):
    """The law for a vehicle with no acceleration, on a road of 20 m/s."""
    pace, ahead, leader = (1 / v - 1 / 20 for v in (speed, ahead_speed, leader_speed))
    first = (1 - LEADER_WEIGHT) * timing + LEADER_WEIGHT * to_leader + PACE_WEIGHT * pace
    second = (1 - LEADER_WEIGHT) * (pace - ahead) + LEADER_WEIGHT * (pace - leader)
    return LAG * speed**4 * np.dot(P7, [timing, first, second])


def test_the_leader_runs_the_law_against_its_schedule():
    command = controller(0).step(5.01, 100.0, 20.1)
    assert command == pytest.approx(paper_command(20.1, 0.01, 0.01, 20, 20))


def test_predictive_feeds_back_the_errors_at_its_own_position():
    follower = controller(2, "controller={law: predictive, assist: false}")
    follower.receive("leader", cruising(0.0, 20.05, [90, 110]), 7.0)
    follower.receive("predecessor", cruising(0.97, 19.9, [90, 110]), 7.0)
    timing, to_leader = 7.0 - (0.97 + 100 / 19.9) - 1, 7.0 - 100 / 20.05 - 2
    expected = paper_command(20.02, timing, to_leader, 19.9, 20.05)
    assert follower.step(7.0, 100.0, 20.02) == pytest.approx(expected)


def test_predictive_fades_a_silent_neighbours_pace_error():
    follower = controller(1, "controller={law: predictive, assist: false, fade_length: 40}")
    follower.receive("predecessor", cruising(0.0, 20.1, [40]), 6.0)
    pace_error, fade = 1 / 20.1 - 1 / 20, np.exp(-60 / 40)
    passed = 40 / 20.1 + 60 / 20 + pace_error * 40 * (1 - fade)
    ahead_speed = 1 / (1 / 20 + pace_error * fade)
    expected = paper_command(20, 5.0 - passed, 5.0 - passed, ahead_speed, ahead_speed)
    assert follower.step(6.0, 100.0, 20.0) == pytest.approx(expected)


def test_sampled_uses_only_the_samples_that_were_delivered():
    """The predecessor ran early past 100 m. That must not show until its beacon does."""
    informed, jammed = controller(1), controller(1)
    for follower in (informed, jammed):
        follower.receive("predecessor", cruising(0.0, 20, [99.5, 100]), 5.9)
    informed.receive("predecessor", cruising(-0.01, 20, [101, 101.5, 102, 102.5]), 5.9)
    for step in range(8):
        state = (5.98 + step * STEP, 99.6 + step * 0.4, 20.0)
        commands = informed.step(*state), jammed.step(*state)
        assert commands[1] == pytest.approx(0, abs=1e-6)
    assert commands[0] > 0.1


def test_samples_fall_on_the_grid_with_interpolated_passage_times():
    vehicle, points = controller(0), {}
    for time in np.arange(100) * STEP:
        vehicle.step(time, 18 * time + time**2, 18 + 2 * time)
        points.update({point.position: point for point in vehicle.beacon() or ()})
    positions = np.arange(1, 79) * 0.5
    passed = (np.sqrt(18**2 + 4 * positions) - 18) / 2
    assert [points[s].time for s in positions] == pytest.approx(passed, abs=1e-7)
    assert [points[s].speed for s in positions] == pytest.approx(18 + 2 * passed, abs=1e-6)


def test_beacons_keep_their_rate_and_reach_far_back():
    vehicle, beacons = controller(0, "controller.beacon_rate=10"), []
    for time in np.arange(500) * STEP:
        vehicle.step(time, 20 * time, 20.0)
        beacons += filter(None, [vehicle.beacon()])
    assert np.diff([beacon[-1].time for beacon in beacons]) == pytest.approx(0.1)
    assert beacons[-1][-1].position - beacons[-1][0].position > 100


def test_a_standing_vehicle_keeps_sending():
    vehicle, sent = controller(1), 0
    for time in np.arange(100) * STEP:
        vehicle.hold(time, 3.0, 0.0)
        sent += vehicle.beacon() is not None
    assert sent == 20


def test_without_gains_the_vehicle_is_held():
    waiting = Controller(paper_spec(), 1)
    assert waiting.needs_gains
    assert waiting.step(0.0, 0.0, 20.0) == -9.0
    assert waiting.status().mode == "hold"


def test_new_gains_cause_no_jump():
    vehicle = controller(0)
    before = vehicle.step(5.01, 100.0, 20.0)
    vehicle.set_gains((0.0, 0.0001, 0.0255))
    after = vehicle.step(5.01 + STEP, 100.4, 20.0)
    assert before > 0.5
    assert after == pytest.approx(before)


def test_time_that_jumps_back_starts_the_controller_afresh():
    vehicle = controller(0)
    first = vehicle.step(0.01, 0.0, 20.0)
    for step in range(1, 50):
        vehicle.step(0.01 + step * STEP, step * 0.4, 20.0)
    assert vehicle.step(0.01, 0.0, 20.0) == first


@pytest.mark.parametrize("reading", [(np.nan, 20.0), (10.0, np.inf)])
def test_broken_odometry_brakes_and_leaves_no_trace(reading):
    vehicle = controller(0)
    vehicle.step(0.0, 0.0, 20.0)
    assert vehicle.step(STEP, *reading) == -9.0
    assert vehicle.step(2 * STEP, 0.8, 20.0) == pytest.approx(0, abs=1e-6)
