"""The stage's promise against an adversary that picks the noise, the timing and the jams.

The plant here shares no code with ours. The follower's law always floors it, so the gap is the
stage's alone.
"""

import math
from collections import deque

import numpy as np
import pytest

from platoon_control.controller import Controller
from support.designs import paper_spec

STEP, PARTS, TOLERANCE, DISTURBANCE = 0.02, 10, 0.2, 0.3


class Scripted:
    """A law that commands what the test has put here."""

    commands = None

    def command(self, seen):
        return self.commands[seen.index]


class Car:
    def __init__(self, keys, position, lag_factor, push):
        self.position, self.speed, self.actuator = position, 20.0, 0.0
        self.lag, self.push = keys["lag"] * lag_factor, push
        self.pipe = deque([0.0] * round(keys["dead_time"] * PARTS / STEP))

    def drive(self, command):
        part = STEP / PARTS
        self.pipe.append(command)
        acting, before = self.pipe.popleft(), self.actuator
        self.actuator += (acting - before) * (1 - math.exp(-part / self.lag))
        speed = max(self.speed + part * (0.5 * (before + self.actuator) + self.push), 0.0)
        self.position, self.speed = self.position + 0.5 * part * (self.speed + speed), speed


def random_keys(random):
    noise = float(random.choice([0.0, 1.0]))
    return {
        "lag": round(random.uniform(0.2, 0.8), 2),
        "dead_time": float(random.choice([0.0, 0.1, 0.17])),
        "max_braking": round(random.uniform(5, 10), 1),
        "speed_noise": 0.05 * noise,
        "range_noise": 0.2 * noise,
        "position_drift": float(random.choice([0.0, 1.0])),
        **({"range_rate_noise": 0.1 * noise} if random.random() < 0.5 else {}),
    }


def chase(seed, trust, keys=None, forged=False):
    """Vehicle 2 chases vehicle 1. Return the gap at each step."""
    random = np.random.default_rng(seed)
    ahead_keys, own_keys = (keys or random_keys(random) for _ in range(2))
    spec = paper_spec(
        f"controller={{law: '{__file__}:Scripted', beacon_rate: 10}}",
        f"safety={{trust: {trust}, lag_tolerance: {TOLERANCE}, disturbance_bound: {DISTURBANCE}}}",
        f"vehicles={{1: {ahead_keys}, 2: {own_keys}}}",
    )
    sender, follower = Controller(spec, 1), Controller(spec, 2)
    ahead = Car(ahead_keys, 64.0, 1 - TOLERANCE, -DISTURBANCE)
    own = Car(own_keys, 0.0, random.choice([1 - TOLERANCE, 1 + TOLERANCE]), DISTURBANCE)
    commands = type(follower._state.law.method.__self__).commands = {1: 0.0, 2: 100.0}
    period, latency = random.choice([0.02, 0.06, 0.14]), random.choice([0.0, 0.08, 0.2])
    readings, gaps, next_reading, jammed, sign = [], [], 0.0, False, 1.0

    def error(keys, key):  # always at a bound, and for a while the same one
        return sign * keys.get(key, 0.0)

    for time in np.arange(1300) * STEP:
        sign = -sign if random.random() < 0.2 else sign
        jammed ^= random.random() < 0.01
        if time > 8 and random.random() < 0.015:
            commands[1] = random.choice([-99.0, -99.0, 0.0, 99.0, 99.0])
        if ahead.speed < 15 and time <= 8:
            commands[1] = 1.0
        for reading in [r for r in readings if r[0] <= time]:
            readings.remove(reading)
            follower.measure(*reading[1:])
        told = ahead.position + error(ahead_keys, "position_drift")
        first = sender.step(time, told, ahead.speed + error(ahead_keys, "speed_noise"), 1e4)
        told = own.position - error(own_keys, "position_drift")
        second = follower.step(time, told, own.speed + error(own_keys, "speed_noise"))
        if (beacon := sender.beacon()) and not jammed:
            lie = beacon[-1]._replace(position=64 + 20 * time, speed=20.0, reserve=11.0)
            follower.receive("predecessor", [lie] if forged else beacon, time)
        for part in range(PARTS):
            if (stamp := time + part * STEP / PARTS) >= next_reading:
                next_reading = stamp + period * random.uniform(0.7, 1.3)
                gap = ahead.position - 4 - own.position + error(own_keys, "range_noise")
                rate = ahead.speed - own.speed + error(own_keys, "range_rate_noise")
                if forged or random.random() > 0.1:
                    readings.append((stamp + latency * random.uniform(0.5, 1.5), stamp, gap, rate))
            ahead.drive(first)
            own.drive(second)
        gaps.append(ahead.position - 4 - own.position)
    return np.array(gaps)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("trust", ["sensors", "lag", "link"])
def test_the_least_gap_holds_and_is_used(trust, seed):
    assert 1.0 - 1e-3 < chase(seed, trust).min() < 25


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("trust", ["sensors", "lag"])
def test_forged_beacons_cannot_close_the_gap(trust, seed):
    assert chase(seed, trust, forged=True).min() > 1.0 - 1e-3


def test_a_reading_is_used_once_and_at_its_stamp():
    """A held reading of a standing car must not seem to move along with the vehicle."""
    follower = Controller(paper_spec("controller.law=acc", "safety.enabled=true"), 1)
    margins = []
    for time in np.arange(10) * STEP:
        follower.measure(0.0, 100.0)
        follower.step(time, 20 * time, 20.0)
        margins.append(follower.safety_margin)
    assert np.all(np.diff(margins) < -20 * STEP + 1e-3)


def test_the_reach_that_a_message_states_counts():
    def margin(reach):
        follower = Controller(paper_spec("controller.law=acc", "safety.enabled=true"), 1)
        for time in (0.0, STEP):
            follower.measure(time, math.inf, reach=reach)
            follower.step(time, 0.0, 0.0)
        return follower.safety_margin

    assert margin(None) - margin(12.0) == pytest.approx(200 - 12, abs=0.01)
