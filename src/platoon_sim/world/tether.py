"""Runs a command, and kills all its processes on a signal or when our own parent has gone.

`gz` sometimes ignores SIGINT, and a signal to it alone may leave its server behind.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time

POLL = 0.1  # s


def main(command: list[str]) -> int:
    parent = os.getppid()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(0))
    process = subprocess.Popen(command, start_new_session=True)
    try:
        while process.poll() is None and os.getppid() == parent:
            time.sleep(POLL)
        return process.returncode or 0
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
