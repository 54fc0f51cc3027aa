"""Warnings about a scenario that runs, but not as its author may expect."""

import sys

from platoon_control.law_registry import SPATIAL_LAWS
from platoon_control.spec import PlatoonSpec
from platoon_control.supervision.gap_policy import kept_gap
from platoon_control.tuning import Tuner


def warn_if_time_gap_is_unsafe(spec: PlatoonSpec) -> None:
    """Say so if the gap keeper, and not the spatial law, will set a gap even at top speed."""
    if spec.controller.law not in SPATIAL_LAWS or not spec.safety.enabled:
        return
    tuner, speed = Tuner(spec), spec.leader_reference.top_speed
    policies = (tuner.tuning(index).rules.policy for index in range(1, len(spec.fleet)))
    needed = max(kept_gap(p, speed, p.headway) + p.length_ahead for p in policies) / speed
    if needed > 1.01 * spec.platoon.time_gap:
        print(
            f"platoon: warning: at {speed:.3g} m/s the safety stage needs a time gap of "
            f"{needed:.3g} s, and platoon.time_gap is {spec.platoon.time_gap:g} s. Followers will "
            "keep the longer gap, which shows as a timing error.",
            file=sys.stderr,
        )
