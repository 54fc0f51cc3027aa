"""The functions that `platoon_bringup` offers to Python programs.

Each imports what it needs when it is called: Numba, cvxpy and matplotlib take seconds to load.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from platoon_bringup.scenario import loading
from platoon_bringup.scenario.document import Scenario
from platoon_common.errors import InputError

if TYPE_CHECKING:
    from platoon_analysis.analysis import Analysis
    from platoon_analysis.readers import ReadOptions
    from platoon_analysis.recording import Recording
    from platoon_analysis.requirements import Requirement
    from platoon_bringup.campaigns.sweep import SweepResult
    from platoon_control.synthesis.design import Design
    from platoon_control.synthesis.parameters import Request


def load_scenario(
    name: Scenario | str | Path = "paper", overrides: Mapping[str, Any] | Iterable[str] = ()
) -> Scenario:
    """Return a bundled scenario, a file's or a copy of a loaded one, with some keys changed.

    `overrides` maps key paths to values, as `{"platoon.followers": 3}` does, or lists them as
    `--set` takes them: `["platoon.followers=3"]`.
    """
    if not isinstance(name, Scenario | str | PurePath):
        raise InputError(f"scenario: give a name, a path or a Scenario, not {type(name).__name__}.")
    if isinstance(overrides, Mapping):
        changes = _plain(overrides)
    else:
        texts = [overrides] if isinstance(overrides, str) else list(overrides)
        if not isinstance(name, Scenario):
            return loading.load_scenario(name, texts)
        changes = dict(map(loading.parse_override, texts))
    scenario = name if isinstance(name, Scenario) else loading.load_scenario(name)
    return loading.change_scenario(scenario, changes, "overrides") if changes else scenario


def simulate(
    scenario: Scenario | str | Path,
    *,
    design: Design | None = None,
    name: str = "simulation",
    progress: bool = False,
) -> Recording:
    """Run a scenario in this process, without ROS. The same one always gives the same recording.

    With a `design` the followers drive with its law and its gains. These are judged afresh for
    this scenario's vehicles, and the recording carries that verdict.
    """
    from platoon_bringup.runs import in_process

    changes: dict[str, Any] = {}
    if design is not None:
        changes = {
            "controller.law": design.parameters.law,
            "controller.design": None,
            "controller.gains": design.gains,
            "controller.max_delay": design.max_delay,
            "synthesis": design.targets.model_dump(mode="json"),
        }
    return in_process.simulate(load_scenario(scenario, changes), name=name, progress=progress)


def read_recording(path: str | Path, options: ReadOptions | None = None) -> Recording:
    """Read a bag, a folder of results or a log."""
    from platoon_analysis import readers

    return readers.read_recording(Path(path).expanduser(), options)


def analyze(
    recording: Recording | str | Path,
    *,
    time_gap: float | None = None,
    late: float | None = None,
    requirements: Iterable[str | Requirement] = (),
) -> Analysis:
    """Measure a recording, and check requirements such as `"min_gap>=2"`.

    `time_gap` (s) is what timing errors are taken against, and `late` (s) the latency above which
    a beacon counts as attacked. Both default to what the recording's scenario implies.
    """
    from platoon_analysis import analysis
    from platoon_analysis.requirements import parse_requirement

    listed = [requirements] if isinstance(requirements, str) else requirements
    parsed = [parse_requirement(each) if isinstance(each, str) else each for each in listed]
    if isinstance(recording, str | Path):
        recording = read_recording(recording)
    return analysis.analyze(recording, time_gap=time_gap, late=late, requirements=parsed)


def synthesize(
    scenario: Scenario | str | Path, *, max_delay: float | Literal["max"] | None = None
) -> Design:
    """Return certified gains for the scenario's law, or raise `VerdictError` if there are none.

    `max_delay` (m) is the spatial delay to cover: by default `controller.max_delay`, and with
    `"max"` the longest that can be certified.
    """
    from platoon_control.synthesis import methods
    from platoon_control.synthesis.frontier import Frontier

    request = _request(scenario, max_delay)
    if max_delay == "max":
        return Frontier(request, methods.synthesize).longest()
    return methods.synthesize(request)


def certify(
    scenario: Scenario | str | Path,
    gains: Iterable[float] | None = None,
    *,
    max_delay: float | Literal["max"] | None = None,
) -> Design:
    """Judge three gains, by default `controller.gains`. A refusal is a result, with `reasons`.

    `max_delay` is as for `synthesize`.
    """
    from platoon_control.synthesis import methods
    from platoon_control.synthesis.frontier import Frontier

    changes = {} if gains is None else {"controller.gains": gains, "controller.design": None}
    scenario = load_scenario(scenario, changes)
    if scenario.controller.gains is None:
        raise InputError("gains: the scenario names none. Give k₁, k₂ and k₃.")
    attempt = functools.partial(methods.certify, gains=scenario.controller.gains)
    request = _request(scenario, max_delay)
    return Frontier(request, attempt).longest() if max_delay == "max" else attempt(request)


def sweep(
    scenario: Scenario | str | Path,
    grid: Mapping[str, Iterable[Any]] | None = None,
    *,
    random: Mapping[str, str] | None = None,
    samples: int = 100,
    output: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> SweepResult:
    """Run a scenario at each point of a grid, for each of `samples` random draws.

    `grid` maps key paths to their values, and `random` to ranges such as `"0.2:0.6"`. The results
    also go to `output`, by default a new folder under `results/`; the same call resumes there.
    """
    from platoon_bringup.campaigns.axes import Axis, with_random_axes
    from platoon_bringup.campaigns.sweep import run_sweep

    for argument, number in (("samples", samples), ("jobs", 1 if jobs is None else jobs)):
        if not isinstance(number, int | np.integer) or number < 1:
            raise InputError(f"{argument}: give a whole number from 1, not {number!r}.")
    lines = []
    for key, values in _plain(grid or {}).items():
        if not isinstance(values, list) or not values:
            raise InputError(f"grid: {key}: give a list of its values, not {values!r}.")
        lines.append(Axis(key.lower(), values))
    loaded = load_scenario(scenario)
    ranges = [f"{key}={text}" for key, text in (random or {}).items()]
    axes = with_random_axes(lines, ranges, samples, loaded.seed)
    label = "scenario" if isinstance(scenario, Scenario) else str(scenario)
    folder = None if output is None else Path(output).expanduser()
    return run_sweep(loaded, axes, folder, label, jobs, scheduler, progress)


def _request(scenario: Scenario | str | Path, max_delay: float | str | None) -> Request:
    from platoon_bringup.scenario.spec import platoon_spec
    from platoon_control.synthesis.sources import request_for

    changes = {} if max_delay in (None, "max") else {"controller.max_delay": max_delay}
    loaded = load_scenario(scenario, changes)
    request = request_for(platoon_spec(loaded), loaded.synthesis)
    return dataclasses.replace(request, max_delay=0.0) if max_delay == "max" else request


def _plain(value: Any) -> Any:
    """Return what a YAML file would hold in place of arrays, tuples, ranges and paths."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item) for item in value]
    return value
