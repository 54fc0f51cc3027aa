"""Running a scenario over the points of a sweep."""

import functools
import hashlib
import re
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from platoon_bringup.campaigns.axes import Axis, points_of
from platoon_bringup.campaigns.journal import open_journal
from platoon_bringup.campaigns.page import write_page, write_summary, write_table
from platoon_bringup.campaigns.trial import FIGURES, measure, require_kinematic
from platoon_bringup.campaigns.worker_pool import Failure, WorkerPool
from platoon_bringup.scenario.document import Scenario
from platoon_bringup.scenario.loading import change_scenario, named_files, write_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.arrays import FloatArray
from platoon_common.errors import InputError
from platoon_common.progress import Progress

_PROBES = 200  # points tried before a sweep is refused as having no valid one


@dataclass(frozen=True)
class SweepResult:
    """A sweep's table. `summary` is what `summary.json` in the `folder` holds."""

    folder: Path
    rows: list[dict[str, Any]] = field(repr=False)  # run, each key, each figure, error
    summary: dict[str, Any]

    def column(self, name: str) -> FloatArray:
        """Return a numeric key or figure of every run, with NaN where it is not known."""
        if name not in self.rows[0]:
            raise InputError(f"{name}: is no column. There are {', '.join(self.rows[0])}.")
        try:
            return np.array([row[name] for row in self.rows], dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name}: holds no numbers. Read it from `rows`.") from None

    def verdict_text(self) -> str:
        """Return a few lines for the terminal."""
        counts = "{runs} runs: {collided} with a collision, {failed} failed.".format(**self.summary)
        failed = [f"Run {r['run']} failed first: {r['error']}" for r in self.rows if r["error"]]
        return "\n".join([counts, *failed[:1], *self.summary["notes"]])


def run_sweep(
    scenario: Scenario,
    axes: Sequence[Axis],
    output: Path | None,
    label: str,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> SweepResult:
    """Run or resume a sweep, and write its table, its summary and its report."""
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
            if progress:  # whoever has to resume it needs to know
                print(f"Sweep into {journal.folder}", file=sys.stderr)
            with (
                WorkerPool(jobs, scheduler) as pool,
                Progress("Sweep", len(points), "run", resumed, progress) as bar,
            ):
                for index, outcome in pool.each(job, [points[run] for run in missing]):
                    row = {"error": outcome.message} if isinstance(outcome, Failure) else outcome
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
    summary = _summary(keys, rows, resumed, journal.from_another_release)
    write_table(journal.folder / "results.csv", rows)
    write_scenario(scenario, journal.folder)
    result = SweepResult(journal.folder, rows, write_summary(journal.folder, summary))
    _write_report(result, axes, label)
    return result


def _summary(
    keys: Sequence[str], rows: list[dict[str, Any]], resumed: int, from_another_release: bool
) -> dict[str, Any]:
    note = "Another release began this sweep, and may have given other figures for its runs."
    return {
        "keys": list(keys),
        "runs": len(rows),
        "resumed": resumed,
        "failed": sum(bool(row["error"]) for row in rows),
        "collided": sum(bool(row["collisions"]) for row in rows),
        "min_gap": min((r["min_gap"] for r in rows if r["min_gap"] is not None), default=None),
        "notes": [note] if resumed and from_another_release else [],
    }


def _write_report(result: SweepResult, axes: Sequence[Axis], label: str) -> None:
    from platoon_bringup.campaigns.heat_maps import sweep_figure  # slow to import

    lines = [*result.verdict_text().splitlines(), "Each cell of a figure shows its worst run."]
    figures = {"heat_maps": sweep_figure(axes, result.rows)}
    write_page(result.folder, f"Sweep of {Path(label).stem}", lines, figures, result.rows)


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
