"""Runs a command, and kills all its processes on a signal or when its owner has gone.

`gz` sometimes ignores SIGINT, and a signal to it alone may leave its server behind.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time

from platoon_common.supervised import is_running

POLL = 0.1  # s


def main(owner: int, command: list[str]) -> int:
    """The owner need not be the parent, and may have ended before this program has started."""
    parent = os.getppid()
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Only noted: an exception could come between the start and the `try`, or before the kill.
        signal.signal(number, lambda received, _: signals.append(received))
    process = subprocess.Popen(command, start_new_session=True)
    try:
        while process.poll() is None:
            if signals or os.getppid() != parent or not is_running(owner):
                return 0
            time.sleep(POLL)
        return process.returncode
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
