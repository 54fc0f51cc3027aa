"""The safety stage's bounds against brute force, and its promise against an adversary."""

import math

import numpy as np
import pytest

from platoon_control.beacon import Point
from platoon_control.controller import Controller
from platoon_control.safety.assumptions import Assumptions
from platoon_control.safety.barrier import RANGE, Barrier
from platoon_control.safety.stage import SafetyState, safe_command
from platoon_control.safety.stopping import stopping_distance
from support.designs import paper_spec


def random_case(seed):
    random = np.random.default_rng(seed)
    lag, braking = random.uniform(0.1, 1), random.uniform(3, 10)
    worst = Assumptions(
        min_gap=1.0,
        period=random.uniform(0.01, 0.1),
        shortest_lag=0.7 * lag,
        longest_lag=1.3 * lag,
        max_acceleration=2.5,
        max_braking=braking,
        disturbance=random.uniform(0, 1.5),
    )
    speed = random.choice([0.0, random.uniform(0, 2), random.uniform(0, 40)])
    return worst, speed, *random.uniform(-braking, 2.5, 2)


def distance_by_integration(worst, lag, speed, actuator, command, step=2e-4):
    time = np.arange(0.5 * step, 45, step)
    switch = command + (actuator - command) * math.exp(-worst.period / lag)
    acceleration = worst.disturbance + np.where(
        time < worst.period,
        command + (actuator - command) * np.exp(-time / lag),
        (switch + worst.max_braking) * np.exp((worst.period - time) / lag) - worst.max_braking,
    )
    free = speed + np.cumsum(acceleration) * step
    return np.sum(free - np.minimum(np.minimum.accumulate(free), 0)) * step  # it cannot reverse


@pytest.mark.parametrize("seed", range(30))
def test_the_stopping_distance_is_an_upper_bound_and_a_close_one(seed):
    worst, *state = random_case(seed)
    lags = np.linspace(worst.shortest_lag, worst.longest_lag, 3)
    true = max(distance_by_integration(worst, lag, *state) for lag in lags)
    assert true - 1e-3 <= stopping_distance(worst, *state) <= 1.1 * true + 0.3


@pytest.mark.parametrize("seed", range(30))
def test_the_command_is_changed_only_as_far_as_needed(seed):
    worst, speed, actuator, _ = random_case(seed)
    speed += 3
    needed = stopping_distance(worst, speed, actuator, 0.0)
    safety = SafetyState(room=needed, speed=speed, actuator=actuator, barrier=Barrier(source=RANGE))
    assert safe_command(safety, worst, -0.01) == -0.01
    assert not safety.reason
    assert -0.05 < safe_command(safety, worst, 2.5) <= 1e-6
    assert safety.reason


class Reckless:
    """A law that always floors it."""

    def command(self, seen):
        return 100.0


def chase(seed, range_sensor, beacons, forged=False):
    """Follow a predecessor that brakes and speeds up at its limits. Return gaps and reasons."""
    random = np.random.default_rng(seed)
    spec = paper_spec(
        f"controller.law={__file__}:Reckless",
        "safety={enabled: true, disturbance_bound: 1}",
        f"vehicle.range_sensor={range_sensor}",
        "radio.detection=false",  # these beacons leave the acceleration out
    )
    follower, step, lag = Controller(spec, 1), 0.02, 0.54 * random.choice([0.7, 1.3])
    rear, ahead_speed, ahead_command = 40.0, 20.0, 0.0
    position, speed, actuator, gaps, reasons = 0.0, 20.0, 0.0, [], set()
    for time in np.arange(1500) * step:
        if beacons(time):
            claimed = (44 + 20 * time, 20.0) if forged else (rear + 4, ahead_speed)
            follower.receive("predecessor", [Point(time, *claimed, 0.0, 0.0)], time)
        command = follower.step(time, position, speed, rear - position if range_sensor else None)
        reasons.add(follower.safety_reason)
        if random.random() < 0.01:
            ahead_command = random.choice([-10.0, 0.0, 2.5])
        for _ in range(10):
            actuator += (command - actuator) * (1 - math.exp(-0.1 * step / lag))
            speed = max(speed + 0.1 * step * (actuator + 1.0), 0.0)
            ahead_speed = min(max(ahead_speed + 0.1 * step * ahead_command, 0.0), 35.0)
            position, rear = position + 0.1 * step * speed, rear + 0.1 * step * ahead_speed
        gaps.append(rear - position)
    return np.array(gaps), reasons


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("range_sensor", "beacons", "reason"),
    [
        (True, lambda time: False, "range"),
        (False, lambda time: True, "beacon"),
        (False, lambda time: time % 7 < 3, "silence"),
    ],
    ids=["range", "beacons", "jammed"],
)
def test_even_a_reckless_law_keeps_the_least_gap(seed, range_sensor, beacons, reason):
    gaps, reasons = chase(seed, range_sensor, beacons)
    assert 0.98 < gaps.min() < 30  # 2 cm for this test's own Euler steps
    assert reason in reasons


@pytest.mark.parametrize("seed", range(5))
def test_with_a_range_sensor_forged_beacons_cannot_close_the_gap(seed):
    gaps, _ = chase(seed, True, lambda time: True, forged=True)
    assert gaps.min() > 0.98
