"""What ties a node to the process that started it."""

import os
import time
from pathlib import Path

# Holds the id of the process that started a node, which ends when that process is gone.
SUPERVISOR_VARIABLE = "PLATOON_SUPERVISOR"
_LOOK_PERIOD = 0.2  # s


class Supervisor:
    """It need not be the parent: a launch prefix such as `time` or `gdb` stands in between."""

    def __init__(self) -> None:
        self._id = int(os.environ.get(SUPERVISOR_VARIABLE) or 0)
        self._looked = 0.0

    def has_ended(self) -> bool:
        """Cheap enough to ask after every callback."""
        if not self._id or os.getppid() == self._id:
            return False
        if (now := time.monotonic()) < self._looked + _LOOK_PERIOD:
            return False
        self._looked = now
        return not is_running(self._id)


def is_running(process: int) -> bool:
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    except PermissionError:  # another user's, as under the prefix `sudo -u`
        pass
    try:
        # A process that has died keeps its id until its own parent has noticed.
        return Path(f"/proc/{process}/stat").read_bytes().rpartition(b") ")[2][:1] != b"Z"
    except OSError:  # there is no /proc, as on macOS
        return True
