"""Scenarios, the ways to run them, and the `platoon` command.

The names in `__all__` are the interface for Python programs. Each is imported when it is first
used, since every node's process imports this package too.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from platoon_analysis.analysis import Analysis
    from platoon_analysis.readers import ReadOptions
    from platoon_analysis.recording import Recording
    from platoon_bringup.api import (
        analyze,
        certify,
        load_scenario,
        read_recording,
        simulate,
        sweep,
        synthesize,
    )
    from platoon_bringup.campaigns.sweep import SweepResult
    from platoon_bringup.scenario.document import Scenario
    from platoon_control.synthesis.design import Design

__all__ = [
    "Analysis",
    "Design",
    "ReadOptions",
    "Recording",
    "Scenario",
    "SweepResult",
    "analyze",
    "certify",
    "load_scenario",
    "read_recording",
    "simulate",
    "sweep",
    "synthesize",
]

_CLASSES = {
    "Analysis": "platoon_analysis.analysis",
    "Design": "platoon_control.synthesis.design",
    "ReadOptions": "platoon_analysis.readers",
    "Recording": "platoon_analysis.recording",
    "Scenario": "platoon_bringup.scenario.document",
    "SweepResult": "platoon_bringup.campaigns.sweep",
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for one of ours

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_CLASSES.get(name, f"{__name__}.api")), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
