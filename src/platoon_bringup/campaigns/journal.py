"""A sweep's folder: its plan, and each result as it comes in, so that it can resume."""

import fcntl
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from platoon_bringup.runs.output_folder import claim_folder
from platoon_bringup.scenario.document import Scenario
from platoon_common.declaration import validate
from platoon_common.errors import InputError, RunError
from platoon_common.files.text import write_text

FORMAT = 1
PLAN, RUNS = "sweep.json", "runs.jsonl"
_SHOWN = 5  # keys named when a folder holds another scenario


class Journal:
    """`rows` holds the finished runs by number, those of earlier attempts included."""

    def __init__(self, folder: Path, file: TextIO, from_another_release: bool) -> None:
        self.folder, self._file = folder, file
        self.from_another_release = from_another_release
        self.rows: dict[int, dict[str, Any]] = {}
        file.seek(0)
        line = "\n"
        for line in file:
            try:
                row = json.loads(line)
                self.rows[row.pop("run")] = row
            except (ValueError, KeyError, AttributeError, TypeError):
                continue  # cut off by a kill: that run is done again
        if not line.endswith("\n"):
            file.write("\n")

    def add(self, run: int, row: dict[str, Any]) -> None:
        self.rows[run] = row
        self._file.write(json.dumps({"run": run, **row}) + "\n")
        self._file.flush()


@contextmanager
def open_journal(requested: Path | None, label: str, plan: dict[str, Any]) -> Iterator[Journal]:
    """Start a sweep in a new folder, or resume the very same one in its own."""
    text = json.dumps({"format": FORMAT, **plan}, indent=1, default=str)
    from_another_release = False
    if requested is not None and (requested / PLAN).is_file():
        from_another_release = _require_same_plan(requested / PLAN, json.loads(text))
        folder = requested
    else:
        folder = claim_folder(requested, label)
        write_text(folder / PLAN, text)
    with (folder / RUNS).open("a+", encoding="utf-8", errors="replace") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{folder}: another sweep is running there. Wait for it.") from None
        try:
            yield Journal(folder, file, from_another_release)
        except KeyboardInterrupt:
            raise RunError(f"interrupted. To resume, repeat the command with -o {folder}") from None


def _require_same_plan(path: Path, plan: dict[str, Any]) -> bool:
    """Refuse another sweep's folder. Return whether another release began this one."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format"] > FORMAT:
            raise InputError(
                f"{path}: format: {stored['format']} is newer than this release reads ({FORMAT}). "
                "Upgrade platoon_control."
            )
        # Loading fills in the keys that have been added since.
        scenario = validate(Scenario, stored["scenario"], f"{path}: scenario").document()
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path}: is damaged. Name another output folder.") from None
    differing = list(_differences(json.loads(json.dumps(scenario)), plan["scenario"]))[:_SHOWN]
    parts = [f"scenario ({', '.join(differing)})"] if differing else []
    parts += [key for key in ("axes", "files") if stored.get(key) != plan[key]]
    if parts:
        raise InputError(
            f"{path.parent}: holds a sweep that differs in its {' and '.join(parts)}. "
            "Repeat that sweep's command to resume it, or name another output folder."
        )
    return bool(stored != plan)


def _differences(stored: Any, asked: Any, key: str = "") -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(asked, dict):
        for name in {**stored, **asked}:
            yield from _differences(stored.get(name), asked.get(name), f"{key}.{name}".lstrip("."))
    elif stored != asked:
        yield f"{key} was {json.dumps(stored):.80}"
