"""The safety stage: the highest command u after which the vehicle can still stop in time.

    place + D(u) ≤ barrier − min_gap

`docs/safety.md` gives the argument and its assumptions.
"""

from dataclasses import dataclass

from platoon_common.kernels import kernel, part
from platoon_control.beacon import Sample
from platoon_control.estimation.history import History, pending_steps, steps_back
from platoon_control.safety.assumptions import Assumptions
from platoon_control.safety.barrier import IDLE, Barrier, Plan, place_barrier, start_barrier
from platoon_control.safety.needed_gap import start_distance
from platoon_control.safety.stopping import SLACK, committed_motion, one_period, stopping_distance


@dataclass(slots=True)
class SafetyState:
    reason: int = IDLE
    margin: float = 0.0  # m by which the gap could be shorter; negative outside the guarantee
    room: float = 0.0  # these three hold when a new command takes effect
    speed: float = 0.0
    actuator: float = 0.0
    plan: Plan = part(Plan)
    barrier: Barrier = part(Barrier)


@kernel
def start_safety(safety: SafetyState, worst: Assumptions, history: History) -> None:
    """Take the start to be safe: no stage could mend one that is not."""
    now = steps_back(history, 0)
    distance = start_distance(worst, now.speed) if now.speed > worst.speed_noise else 0.0
    start_barrier(safety.barrier, now.odometer + distance + worst.min_gap)


@kernel
def find_room(
    safety: SafetyState,
    worst: Assumptions,
    history: History,
    newest: Sample,
    believed: bool,
    position: float,
    blind: bool,
) -> None:
    """Place the barrier for this step. `position` is the measured one."""
    now, plan = steps_back(history, 0), safety.plan
    place = now.odometer + now.slack
    travel, safety.speed = committed_motion(worst, history)
    safety.actuator = now.highest
    if worst.lag_ahead > 0.0:
        further, plan.speed, _ = one_period(
            worst, safety.speed, now.highest, worst.max_acceleration
        )
        plan.time = now.time + worst.reaction_time + worst.dead_time + worst.period
        plan.place = place + travel + further
    place_barrier(safety.barrier, worst, plan, newest, believed, place - position, now.time, blind)
    safety.room = safety.barrier.place - worst.min_gap - place - travel


@kernel
def safe_command(safety: SafetyState, worst: Assumptions, wanted: float) -> float:
    """Return `wanted` if it is safe, or else the highest command that is."""
    room, speed, actuator = safety.room, safety.speed, safety.actuator
    above = stopping_distance(worst, speed, actuator, wanted) - room
    safety.reason, safety.margin = IDLE, -above
    if above <= 0.0 or wanted <= -worst.max_braking:
        return wanted
    below = stopping_distance(worst, speed, actuator, -worst.max_braking) - room
    if above - below < 1e-12:  # standing, and held either way
        return wanted
    command, excess = _solve(safety, worst, below, wanted, above)
    safety.reason, safety.margin = safety.barrier.source, -excess
    return command


@kernel
def braking_reserve(worst: Assumptions, history: History) -> float:
    """What a beacon can promise: how far the actuator stays above full braking in the dead time."""
    lowest = steps_back(history, 0).lowest
    for back in range(1, pending_steps(history, worst.dead_time) + 1):
        lowest = min(lowest, steps_back(history, back).lowest)
    return max(lowest + worst.max_braking, 0.0)


@kernel
def _solve(
    safety: SafetyState, worst: Assumptions, below: float, high: float, above: float
) -> tuple[float, float]:
    """Return the highest safe command up to `high`, and its excess of road."""
    room, speed, actuator, low = safety.room, safety.speed, safety.actuator, -worst.max_braking
    # The secant method, aimed just short of the limit. `low` stays safe whatever it does.
    last, last_excess, other, other_excess = high, above, low, below
    for _ in range(12):
        if below > -SLACK:
            break
        step = (last_excess + 0.5 * SLACK) * (last - other)
        middle = last - step / (last_excess - other_excess) if last_excess != other_excess else low
        if not low < middle < high:
            middle = 0.5 * (low + high)
        excess = stopping_distance(worst, speed, actuator, middle) - room
        if abs(last_excess) < abs(other_excess):
            other, other_excess = last, last_excess
        last, last_excess = middle, excess
        if excess <= 0.0:
            low, below = middle, excess
        else:
            high = middle
    return low, below
