"""Running a scenario over the points of a sweep."""

import functools
import hashlib
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from tqdm import tqdm

from platoon_bringup.campaigns.axes import Axis, points_of
from platoon_bringup.campaigns.journal import open_journal
from platoon_bringup.campaigns.trial import FIGURES, measure, require_kinematic
from platoon_bringup.campaigns.worker_pool import Failure, WorkerPool
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, named_files
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError

_PROBES = 200  # points tried before a sweep is refused as having no valid one


@dataclass(frozen=True)
class SweepResult:
    folder: Path
    rows: list[dict[str, Any]]  # run, each key, each figure, error
    resumed: int  # runs taken over from an earlier attempt


def run_sweep(
    scenario: Scenario,
    axes: Sequence[Axis],
    output: Path | None,
    label: str,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> SweepResult:
    keys, points = tuple(axis.key for axis in axes), points_of(axes)
    _require_a_valid_point(scenario, keys, points)
    plan = {
        "release": metadata.version("platoon_control"),
        "scenario": scenario.document(),
        "axes": [asdict(axis) for axis in axes],
        "files": _digests(scenario, axes),
    }
    with open_journal(output, f"{Path(label).stem}-sweep", plan) as journal:
        missing = [run for run in range(len(points)) if run not in journal.rows]
        resumed = len(points) - len(missing)
        if missing:
            job = functools.partial(_run_point, scenario, keys)
            note = f"Sweep into {journal.folder}"
            with (
                WorkerPool(jobs, scheduler) as pool,
                tqdm(
                    desc=note, total=len(points), initial=resumed, unit="run", mininterval=1
                ) as bar,
            ):
                for index, result in pool.each(job, [points[run] for run in missing]):
                    row = {"error": result.message} if isinstance(result, Failure) else result
                    journal.add(missing[index], row)
                    bar.update()
        rows = [
            {
                "run": run,
                **dict(zip(keys, point, strict=True)),
                **{key: journal.rows[run].get(key) for key in (*FIGURES, "error")},
            }
            for run, point in enumerate(points)
        ]
    return SweepResult(journal.folder, rows, resumed)


def _at(scenario: Scenario, keys: Sequence[str], point: Sequence[Any]) -> Scenario:
    return change_scenario(scenario, dict(zip(keys, point, strict=True)), "sweep")


def _run_point(scenario: Scenario, keys: Sequence[str], point: Sequence[Any]) -> dict[str, Any]:
    return measure(_at(scenario, keys, point))


def _require_a_valid_point(
    scenario: Scenario, keys: Sequence[str], points: Sequence[Sequence[Any]]
) -> None:
    """Refuse a misspelt key at once. A value out of range fails only its own runs."""
    errors = []
    for point in (*points[:: max(len(points) // _PROBES, 1)], points[-1]):
        try:
            changed = _at(scenario, keys, point)
            require_kinematic(changed)
            platoon_spec(changed)
            return
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _digests(scenario: Scenario, axes: Sequence[Axis]) -> dict[str, str]:
    """Fingerprint the input files, so that a sweep does not resume on edited ones."""
    texts = {value for axis in axes for value in axis.values if isinstance(value, str)}
    paths = {Path(re.sub(r"(?<=\.py):\w+$", "", text)) for text in (*named_files(scenario), *texts)}
    return {
        str(path.absolute()): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(paths)
        if path.is_file()
    }
