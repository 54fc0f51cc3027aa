"""The real controller on a vehicle that shares no code with our plants or certificates."""

import dataclasses
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.beacon import Point
from platoon_control.controller import Controller
from platoon_control.road.reference import constant_reference
from platoon_control.synthesis.design import InfeasibleError
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.sources import request_for
from support.designs import SMALL_ROBOT

PATTERNS = ("longest", "random", "bursts", "none")
FOLDINGS = 5.0  # a run lasts until the certified decay has shrunk errors by e to this power


class Truth(NamedTuple):
    """What the controller is not told."""

    speed: float
    lag: float
    dead_time: float
    pattern: str = "none"


class ForeignVehicle:
    """A queue of commands, and then a lag, integrated by the classical Runge–Kutta rule."""

    def __init__(self, position, speed, truth):
        self.time, self.state = 0.0, (position, speed, 0.0)
        self._truth, self._waiting, self._acting = truth, deque(), 0.0

    def drive(self, command, until):
        self._waiting.append((self.time + self._truth.dead_time, command))
        while self.time < until - 1e-12:
            while self._waiting and self._waiting[0][0] <= self.time + 1e-12:
                self._acting = self._waiting.popleft()[1]
            change = self._waiting[0][0] if self._waiting else math.inf
            end = min(until, change, self.time + self._truth.lag / 4)
            self._integrate(end - self.time)
            self.time = end

    def _integrate(self, step):
        def slope(direction, reach):
            _, speed, acceleration = (
                x + reach * d for x, d in zip(self.state, direction, strict=True)
            )
            return speed, acceleration, (self._acting - acceleration) / self._truth.lag

        first = slope((0, 0, 0), 0)
        second = slope(first, step / 2)
        third = slope(second, step / 2)
        slopes = zip(self.state, first, second, third, slope(third, step), strict=True)
        self.state = tuple(x + step * (a + 2 * b + 2 * c + d) / 6 for x, a, b, c, d in slopes)


def at_speed(spec, speed):
    """The same platoon, on a stretch of its road that is driven at `speed`."""
    road = constant_reference(speed, 1e6 * speed)
    return dataclasses.replace(spec, reference=road, leader_trace=spec.reference)


def controller_for(spec, index, gains):
    controller = Controller(spec, index)
    controller.set_gains(gains)
    return controller


def timing_errors(spec, gains, truth, duration, max_delay=0.0, seed=0):
    """Return Γ at each step, as a share of its small start, behind a leader that keeps its pace."""
    spec, random, speed = at_speed(spec, truth.speed), np.random.default_rng(seed), truth.speed
    h, time_gap, period = (
        spec.platoon.sample_distance,
        spec.platoon.time_gap,
        spec.controller.period,
    )
    start = 1e-5 * time_gap
    controller, vehicle = (
        controller_for(spec, 1, gains),
        ForeignVehicle(-start * speed, speed, truth),
    )
    errors, sent, burst = [], -1, max(math.floor(max_delay / h), 1)
    for step in range(round(duration / period)):
        time, (position, measured, _) = step * period, vehicle.state
        late = {"none": 0.0, "random": random.uniform(0, max_delay)}.get(truth.pattern, max_delay)
        newest = math.floor((position - late) / h)
        if truth.pattern == "bursts":  # all is lost until the delay is at its bound
            newest = math.floor(position / h) // burst * burst
        if newest > sent:
            sent = newest
            point = Point(sent * h / speed - time_gap, sent * h, speed, 0.0, 0.0)
            assert controller.receive("predecessor", [point], time)
        vehicle.drive(controller.step(time, position, measured), time + period)
        errors.append((time - position / speed) / start)
    return np.abs(errors)


def random_platoon(random):
    """Return a scenario with cars or small robots of any kind, and the stage and keeper far off."""

    def between(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def perhaps(value):
        return value * int(random.random() < 0.6)

    small = random.random() < 0.25
    size = 0.02 if small else 1.0
    keys = {
        "controller.law": random.choice(["sampled", "predictive"]),
        "controller.gains": "null",
        "controller.assist": random.choice(["true", "true", "false"]),
        "controller.period": random.choice([0.02, 0.04, 0.05]),
        "controller.max_delay": size * between(1, 12),
        "platoon.time_gap": 8,
        "platoon.pace_weight": size * between(2, 40),
        "platoon.leader_weight": random.uniform(0.15, 0.8),
        "road.profile": size * between(12, 30),
        "vehicle.lag": between(0.1, 1.0),
        "vehicle.dead_time": perhaps(between(0.03, 0.6)),
        "vehicle.speed_noise": perhaps(size * 0.05),
        "vehicle.position_noise": perhaps(size * 0.1),
        "vehicle.range_sensor": "false",
        "safety.lag_tolerance": random.uniform(0, 0.8),
        "safety.reaction_time": perhaps(between(0.02, 0.3)),
        "synthesis.decay": 1 - between(0.005, 0.02),
    }
    if small:
        keys["platoon.sample_distance"] = 0.01
    return load_scenario("paper", [*SMALL_ROBOT * small, *(f"{k}={v}" for k, v in keys.items())])


def boldest_design(random, scenario):
    """Return gains made as stiff as they can be while certified, or None if there are none."""
    request = request_for(platoon_spec(scenario), scenario.synthesis)
    try:
        design = synthesize(request)
    except InfeasibleError:
        return None
    step = random.uniform(1, 1.6, 3)
    for _ in range(8):
        if not (bolder := certify(request, step * design.gains)).certified:
            break
        design = bolder
    return design


def random_truth(random, scenario, design):
    """Draw from the declared ranges: as often an end of each as a value within it."""

    def within(low, high):
        return random.choice([low, high, *random.uniform(low, high, 2)])

    vehicle, safety, parameters = scenario.vehicle, scenario.safety, design.parameters
    return Truth(
        speed=within(
            max(parameters.running.lowest_speed, parameters.top_speed / 4), parameters.top_speed
        ),
        lag=vehicle.lag * (1 + within(-safety.lag_tolerance, safety.lag_tolerance)),
        dead_time=vehicle.dead_time + within(0, safety.reaction_time),
        pattern=random.choice(PATTERNS),
    )


def left_over(scenario, design, truth, most_steps=math.inf):
    """Return the largest error late in a run, over what the certified decay leaves of the peak."""
    parameters = design.parameters
    rate = parameters.decay_rate(design.running_decay) * truth.speed
    duration = min(FOLDINGS / rate, most_steps * parameters.period)
    errors = timing_errors(platoon_spec(scenario), design.gains, truth, duration, design.max_delay)
    early, *_, late = np.array_split(errors, 5)
    return late.max() / (early.max() * math.exp(-0.6 * rate * duration))
