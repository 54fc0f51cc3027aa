"""Cut-ins, leaving and joining: inside a jam, and at random among the other hazards."""

import math
from typing import Any

import numpy as np

from _hazards import drive, hazard
from platoon_bringup.runs.in_process import engine_run
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_sim.engine.driver import History, run_engine
from platoon_sim.engine.stepping import ACCELERATION, POSITION, SPEED

EVENTS = {
    "cut_in": {"kind": "cut_in", "vehicle": 2, "time": 25, "gap": 9, "duration": 15},
    "leave": {"kind": "leave", "vehicle": 2, "time": 25},
    "the leader leaves": {"kind": "leave", "vehicle": 0, "time": 25},
    "join": {"kind": "join", "vehicle": 4, "time": 25, "distance": 60},
}
JAM_STARTS = np.linspace(6, 41, 20)  # from one that ends just after the event begins
FOLLOWERS, DURATION = 3, 40.0  # of a random run


def through_a_jam(name: str, event: str, jam_start: float) -> tuple[str, float, float]:
    """Return the outcome, the least gap, and how far the last gaps are from the policy's."""
    jam = {"kind": "jam", "start_time": float(jam_start), "end_time": float(jam_start) + 20}
    changes = {"platoon.followers": 4, "road.length": 4000, "simulator.duration": 130}
    scenario = change_scenario(
        load_scenario(name), {**changes, "events": [EVENTS[event]], "attacks": [jam]}
    )
    spec = platoon_spec(scenario)
    run = engine_run(scenario, spec, resolve_design(scenario, spec))
    history = run_engine(run, compile_kernels=True, log_links=False)
    (entry,), lane = history.traffic.lane.logbook.entries, history.traffic.lane.order
    spacing = -np.diff(history.states[lane, POSITION, -1])
    off = np.abs(spacing - spec.top_speed * scenario.platoon.time_gap).max()
    return entry.outcome, float(history.closest_gaps().min()), float(off)


def random_traffic(seed: int) -> Scenario:
    document = hazard(seed, followers=FOLLOWERS, duration=DURATION).document()
    random = np.random.default_rng([seed, 1])
    for vehicle in document["vehicles"].values():
        vehicle["range_sensor"] = True
    top = document["road"]["profile"] if document["road"]["profile"] != "paper" else 20.0
    events: list[dict[str, Any]] = [
        {
            "kind": "cut_in",
            "vehicle": int(random.integers(1, FOLLOWERS + 1)),
            "gap": random.uniform(2, 15),
            "speed": top * random.uniform(0.7, 1.05) if random.random() < 0.5 else None,
            "duration": random.uniform(1, 20),
            "deceleration": random.uniform(1, 9) if random.random() < 0.5 else None,
            "brake_after": random.uniform(0, 10),
        },
        {"kind": "leave", "vehicle": int(random.integers(FOLLOWERS + 1))},
        {"kind": "join", "vehicle": FOLLOWERS, "distance": random.uniform(0, 80)},
    ]
    chosen = [event for event in events if random.random() < 0.7] or events[:1]
    document["events"] += [{**event, "time": random.uniform(0, 20)} for event in chosen]
    return Scenario.model_validate(document)


def judge(seed: int) -> str:
    """Say whether a random run collides, and if so whether braking could have avoided it."""
    scenario = random_traffic(seed)
    history = drive(scenario)
    if history.closest_gaps().min() > 0:
        return "none"
    row, ahead, behind = _first_collision(history)
    if behind > FOLLOWERS:
        return "the stranger's own"
    if ahead <= FOLLOWERS:
        return "avoidable"
    stranger = history.states[ahead]
    came = int(np.flatnonzero(stranger[POSITION])[0])
    if _collides_braking(scenario, history, ahead, behind, came):
        return "unavoidable"
    # Each time that the stranger brakes harder than before, that is news to the follower.
    braking = np.maximum.accumulate(np.maximum(-stranger[ACCELERATION, came:row], 0))
    news = came + int(np.argmax(braking >= 0.9 * braking[-1]))
    own, hardest = scenario.fleet()[behind], max(braking[-1], 1e-3)
    if own.range_rate_noise is None:  # until the braking shows through the noise
        hidden = math.sqrt(4 * own.range_noise / hardest)
    else:
        hidden = 2 * (own.range_rate_noise + own.speed_noise) / hardest
    news += math.floor(hidden / scenario.controller.period) if braking[-1] > 1 else 0
    if _collides_braking(scenario, history, ahead, behind, news):
        return "unavoidable once the stranger braked"
    return "avoidable"


def _first_collision(history: History) -> tuple[int, int, int]:
    orders, found = history.traffic.lane.logbook.orders, []
    for order, until in zip(orders, [*(o.time for o in orders[1:]), math.inf], strict=True):
        during = (history.times > order.time - 1e-6) & (history.times < until - 1e-6)
        for ahead, behind in zip(order.lane, order.lane[1:], strict=False):
            spacing = history.states[ahead, POSITION] - history.states[behind, POSITION]
            rows = np.flatnonzero(during & (spacing <= history.lengths[ahead]))
            found += [(int(rows[0]), ahead, behind)] if len(rows) else []
    return min(found)


def _collides_braking(
    scenario: Scenario, history: History, ahead: int, behind: int, news: int
) -> bool:
    """Brake fully as soon as two readings can have told of row `news`, with the true lag."""
    own, step = scenario.fleet()[behind], scenario.controller.period
    wait = own.range_latency + 2 * max(own.range_period or 0, step) + own.dead_time
    present = np.flatnonzero(history.states[ahead, POSITION])
    first = min(news + math.ceil(wait / step), present[-1])
    position, speed, acceleration = history.states[behind, [POSITION, SPEED, ACCELERATION], first]
    fade = math.exp(-step / (own.lag * (1 + own.lag_error)))
    braking = own.max_braking - scenario.disturbance.amplitude
    for rear in history.states[ahead, POSITION, first : present[-1] + 1] - history.lengths[ahead]:
        if position >= rear:
            return True
        acceleration = (acceleration + braking) * fade - braking
        position, speed = position + speed * step, max(speed + acceleration * step, 0.0)
    return False
