"""What damping costs in timing error, for each spacing policy that was certified."""

import textwrap
from collections.abc import Sequence
from typing import Any

from platoon_control.synthesis.design import Design

_COLUMNS = {
    "pace_weight": "pace_weight (m)",
    "leader_weight": "leader_weight",
    "speed_ratio": "speed ratio",
    "timing_error": "timing error (s)",
    "leader_error": "to the leader (s)",
}


def policy_rows(rungs: Sequence[Design]) -> list[dict[str, Any]]:
    return [
        {
            "pace_weight": design.parameters.pace_weight,
            "leader_weight": design.parameters.leader_weight,
            **design.policy.model_dump(exclude={"swing"}),
            "gains": list(design.gains),
        }
        for design in rungs
        if design.policy is not None
    ]


def policy_table(rungs: Sequence[Design], chosen: Design | None) -> str:
    swing, speed = rungs[0].swing, rungs[0].parameters.top_speed
    assert swing is not None
    caption = (
        f"What damping costs, as the ideal loop predicts it. The leader's speed swings steadily at "
        f"{swing.frequency:g} Hz about {speed:.3g} m/s. The speed ratio is a bound for vehicle "
        f"{swing.followers}, and the errors are the largest for each 1 m/s of the swing."
    )
    lines = [textwrap.fill(caption, 100), "", "  " + "  ".join(_COLUMNS.values())]
    for design, row in zip(rungs, policy_rows(rungs), strict=True):
        cells = [f"{row[key]:>{len(title)}.3g}" for key, title in _COLUMNS.items()]
        lines.append("  " + "  ".join(cells) + ("  chosen" if design is chosen else ""))
    return "\n".join(lines)
