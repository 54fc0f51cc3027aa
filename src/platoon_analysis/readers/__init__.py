"""Bags, results and logs, read into a `Recording`. No input is ever opened for writing."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from platoon_analysis.bags.contents import read_contents
from platoon_analysis.bags.storage import Bag, is_bag
from platoon_analysis.readers.foreign_bag import read_foreign_bag
from platoon_analysis.readers.log import read_log
from platoon_analysis.readers.options import ReadOptions
from platoon_analysis.readers.results_folder import TRAJECTORY, read_results
from platoon_analysis.readers.run_bag import is_run, read_run
from platoon_analysis.recording import Recording
from platoon_common.errors import InputError

__all__ = ["ReadOptions", "locate", "read_recording"]


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a ROS bag, a folder of our results, or a log in a table.

    With any option set, a recording of ours is read like anybody's, without its scenario.
    """
    options = options or ReadOptions()
    try:
        source = locate(path)
        # Damaged files hold any bit pattern; what overflows is dropped as not finite.
        with np.errstate(all="ignore"):
            recording = _read(source, options)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read ({error.strerror}).") from None
    if recording.name != source.name:  # results remember theirs
        return recording
    named = source.absolute()
    while named.name in ("bag", "metadata.yaml") and named.parent.name:
        named = named.parent
    return replace(recording, name=named.name.encode(errors="replace").decode())


def locate(path: Path) -> Path:
    """Return the bag or table that a path stands for: in our results, the bag if there is one."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder. Check the name.")
    if not path.is_dir():
        if not path.is_file():
            raise InputError(f"{path}: not a regular file. Save the recording to one.")
        return path
    for candidate in (path, path / "bag"):
        if candidate.is_dir() and is_bag(candidate):
            return candidate
    if (path / TRAJECTORY).is_file():
        return path / TRAJECTORY
    raise InputError(f"{path}: holds neither a bag nor {TRAJECTORY}. Name the recording itself.")


def _read(source: Path, options: ReadOptions) -> Recording:
    as_recorded = options == ReadOptions()
    if not is_bag(source):
        return (read_results(source) if as_recorded else None) or read_log(source, options)
    bag = Bag(source)
    contents = read_contents(bag)
    if as_recorded and is_run(contents):
        return read_run(bag, contents, source.name)
    return read_foreign_bag(bag, contents, options)
