"""Choosing the spacing policy with the gains: the least timing error that damps a swing enough.

A longer pace weight ε damps more, and costs timing error. A smaller leader weight ε₀ damps more
too, at no cost in the error to the predecessor, until the string gain 1 − ε₀ meets its target.
So ε₀ is the least that can be certified, and ε climbs a ladder.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from platoon_common.errors import InputError
from platoon_control.synthesis import methods
from platoon_control.synthesis.design import Design, InfeasibleError, Swing
from platoon_control.synthesis.parameters import MAX_PACE_WEIGHT, Request
from platoon_control.synthesis.swing import with_policy

SPEED_RATIO = 0.1  # that is asked for by default

# ε/v is the time constant with which a follower takes up its predecessor's speed.
_LADDER = (0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8)  # of the time gap
_LEADER_ROOM = (0.0, 0.05, 0.2, 0.5)  # shares of the way from the least ε₀ to 1
_HALVINGS = 4  # of the step between two rungs


class Choice(NamedTuple):
    design: Design
    rungs: list[Design]  # every certified policy of the ladder, and the chosen one, by rising ε


class NoPolicyError(InfeasibleError):
    """No certified policy damps enough. `rungs` are those that were certified."""

    def __init__(self, message: str, rungs: list[Design], nearest: Design | None) -> None:
        super().__init__(message, nearest)
        self.rungs = rungs


def choose_policy(
    request: Request,
    swing: Swing,
    speed_ratio: float = SPEED_RATIO,
    attempt: Callable[[Request], Design] = methods.synthesize,
) -> Choice:
    """Return the certified design with the shortest ε that gives at most this speed ratio."""
    if not 0 < speed_ratio <= 1:
        raise InputError(f"speed ratio: give more than 0 and at most 1, not {speed_ratio:g}.")
    if request.targets.method != "any-delay":
        raise InputError(
            f"synthesis.method: '{request.targets.method}' does not choose a policy. Use any-delay."
        )
    search = _Search(dataclasses.replace(request, gentle=True), swing, attempt)
    ladder = {weight: search.at(weight) for weight in _pace_weights(request)}
    rungs = [design for design in ladder.values() if design is not None]
    chosen = next((design for design in rungs if _ratio(design) <= speed_ratio), None)
    if chosen is None:
        raise search.failure(rungs, speed_ratio)
    enough = chosen.parameters.pace_weight
    short = max((weight for weight in ladder if weight < enough), default=enough)
    for _ in range(_HALVINGS):
        if not short < (middle := _two_digits((short + enough) / 2)) < enough:
            break
        if (design := search.at(middle)) is not None and _ratio(design) <= speed_ratio:
            chosen, enough = design, middle
        else:
            short = middle
    rungs += [chosen] * (chosen not in rungs)
    return Choice(chosen, sorted(rungs, key=lambda design: design.parameters.pace_weight))


@dataclasses.dataclass
class _Search:
    request: Request
    swing: Swing
    attempt: Callable[[Request], Design]
    first_miss: InfeasibleError | None = None

    def at(self, pace_weight: float) -> Design | None:
        """Return the design with the least leader weight that is certified, if any is."""
        for leader_weight in self._leader_weights():
            weights = {"pace_weight": pace_weight, "leader_weight": leader_weight}
            parameters = self.request.parameters.model_copy(update=weights)
            try:
                design = self.attempt(dataclasses.replace(self.request, parameters=parameters))
            except InfeasibleError as error:
                self.first_miss = self.first_miss or error
                if error.nearest is None or error.nearest.decay is None:
                    break  # the leader weight has no part in a vehicle's own loop
                continue
            return with_policy(design, self.swing)
        return None

    def failure(self, rungs: list[Design], speed_ratio: float) -> NoPolicyError:
        if not rungs:
            nearest = self.first_miss.nearest if self.first_miss else None
            message = f"No spacing policy was certified. With the first tried: {self.first_miss}"
            return NoPolicyError(message, rungs, nearest)
        best = min(rungs, key=_ratio)
        return NoPolicyError(
            f"No certified policy gives a speed ratio of {speed_ratio:g} at "
            f"{self.swing.frequency:g} Hz. The least is {_ratio(best):.3g}. Ask for more than "
            "that, or raise synthesis.string_gain or synthesis.decay.",
            rungs,
            best,
        )

    def _leader_weights(self) -> Iterator[float]:
        if not self.request.parameters.hears_leader:
            yield 0.0
            return
        least = 1 - self.request.targets.string_gain
        for room in _LEADER_ROOM:
            yield min(math.ceil(100 * (least + room * (1 - least)) - 1e-9) / 100, 0.99)


def _pace_weights(request: Request) -> list[float]:
    spacing = request.parameters.top_speed * request.parameters.time_gap
    return sorted(
        {min(max(_two_digits(rung * spacing), 0.001), MAX_PACE_WEIGHT) for rung in _LADDER}
    )


def _ratio(design: Design) -> float:
    return math.inf if design.policy is None else design.policy.speed_ratio


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
