"""Beacons that no honest vehicle would send."""

import math
import tracemalloc

import numpy as np
import pytest

from platoon_control.beacon import MAX_POINTS, Point
from platoon_control.controller import Controller
from support.designs import P7, paper_spec


def honest(time):
    return Point(time, 20 * time, 20.0, 0.0, 0.0)


def follower(*overrides):
    made = Controller(paper_spec("road.profile=20", "controller.law=predictive", *overrides), 1)
    made.set_gains(P7)
    return made


HOSTILE = {
    "nan": ("not_finite", [honest(50.1)._replace(speed=math.nan)]),
    "infinite history": ("not_finite", [honest(49)._replace(position=math.inf), honest(50.1)]),
    "oversized": ("oversized", [honest(50 + n / 1000) for n in range(MAX_POINTS + 1)]),
    "empty": ("impossible", []),
    "duplicate": ("duplicate", [honest(50.0)]),
    "reordered": ("reordered", [honest(49.5)]),
    "teleported": ("impossible", [honest(50.1)._replace(position=1100.0)]),
    "reversing": ("impossible", [honest(50.1)._replace(speed=-20.0)]),
    "too fast": ("impossible", [honest(50.1)._replace(speed=500.0)]),
    "sudden stop": ("impossible", [honest(50.1)._replace(speed=0.0)]),
    "huge command": ("impossible", [honest(50.1)._replace(command=1e6)]),
    "from the future": ("impossible", [honest(60.0)]),
    "history out of order": ("impossible", [honest(50.2), honest(50.1)]),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_it_is_dropped_and_counted_and_changes_nothing(name):
    reason, points = HOSTILE[name]
    attacked, spared = follower(), follower()
    for each in (attacked, spared):
        assert each.receive("predecessor", [honest(49.9)], 50.0)
        assert each.receive("predecessor", [honest(50.0)], 50.0)
    assert not attacked.receive("predecessor", points, 50.2)
    assert {why: n for why, n in attacked.status().dropped.items() if n} == {reason: 1}
    assert attacked.step(51.2, 1003.9, 20.0) == spared.step(51.2, 1003.9, 20.0)
    assert attacked.receive("predecessor", [honest(51.0)], 51.2)


def test_a_stale_beacon_is_dropped():
    vehicle = follower()
    assert not vehicle.receive("predecessor", [honest(1.0)], 100.0)
    assert vehicle.status().dropped["stale"] == 1


def test_a_forged_first_beacon_does_not_lock_out_the_honest_ones():
    vehicle = follower()
    assert vehicle.receive("predecessor", [honest(0.0)._replace(position=5000.0)], 0.0)
    taken = [vehicle.receive("predecessor", [honest(t)], t) for t in np.arange(1, 30) / 10]
    assert all(taken[10:])


@pytest.mark.parametrize("law", ["sampled", "predictive", "ploeg", "path"])
def test_random_beacons_never_break_the_command(law):
    random, vehicle = np.random.default_rng(4), follower(f"controller.law={law}")
    extremes = [0.0, -1e308, 1e308, 1e-308, math.nan, math.inf, -1.0]
    for time in np.arange(1500) * 0.02:
        point = np.array(honest(time)) + random.normal(0, 1, 6) * random.choice([0, 0.01, 3], 6)
        if random.random() < 0.3:
            point[random.integers(6)] = random.choice(extremes)
        vehicle.receive("predecessor", [Point(*point.tolist())], time)
        assert -9.0 <= vehicle.step(time, 20 * time - 20, 20.0) <= 2.5


@pytest.mark.parametrize("speed", [0.0, 20.0], ids=["standing", "driving"])
@pytest.mark.parametrize("law", ["sampled", "predictive"])
def test_memory_stays_bounded(law, speed):
    vehicle = follower(f"controller.law={law}")

    def listen(steps):
        for step in steps:
            time = step * 0.05
            assert vehicle.receive("predecessor", [honest(time)], time)
            vehicle.step(time, speed * time - 20, speed)
            vehicle.beacon()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = listen(range(1000)), listen(range(1000, 3000))
    finally:
        tracemalloc.stop()
    assert late - early < 10_000
