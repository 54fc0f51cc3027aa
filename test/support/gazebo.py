"""The Gazebo that the tests run, if there is one."""

import functools
import re
from pathlib import Path

import pytest

from platoon_common.errors import RunError
from platoon_sim.world.gazebo_install import find_gazebo


@functools.cache
def gazebo_or_skip(bindings=True):
    try:
        install = find_gazebo()
        assert install.find_python() if bindings else install.version
    except RunError as error:
        pytest.skip(str(error))
    return install


def partition_of(text):
    return re.search(r"GZ_PARTITION=(\w+)", text)[1]


def processes_in(partition):
    """Return the ids of the living processes whose environment has this GZ_PARTITION."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            if f"GZ_PARTITION={partition}\0".encode() in (folder / "environ").read_bytes():
                found.append(int(folder.name))
        except OSError:
            continue
    return found
