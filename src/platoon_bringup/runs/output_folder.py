"""A folder for results that never holds an earlier one."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from platoon_common.errors import InputError


def claim_folder(requested: Path | None, label: str) -> Path:
    """Return `requested` if it is new or empty, or else a new folder under `results/`."""
    try:
        if requested is None:
            return _new_folder(
                Path("results"), f"{Path(label).stem}-{datetime.now():%Y%m%d-%H%M%S}"
            )
        if requested.exists() and (not requested.is_dir() or any(requested.iterdir())):
            raise InputError(
                f"{requested}: already exists and is not an empty folder. "
                "Name another output folder, or remove this one."
            )
        requested.mkdir(parents=True, exist_ok=True)
        return requested
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot be written ({error.strerror}). Name another output folder."
        ) from None


@contextlib.contextmanager
def tentative_folder(requested: Path | None, label: str) -> Iterator[Path]:
    """Claim a folder, and take a new one away again if the work fails before it writes."""
    existed = requested is not None and os.path.lexists(requested)
    folder = claim_folder(requested, label)
    try:
        yield folder
    except BaseException:
        if not existed:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


def _new_folder(parent: Path, name: str) -> Path:
    parent.mkdir(exist_ok=True)
    suffixes = (f"-{number}" for number in itertools.count(2))
    folder = parent / name
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            folder = parent / (name + next(suffixes))
