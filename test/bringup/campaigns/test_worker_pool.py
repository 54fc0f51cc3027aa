"""Local workers end with the process that started them."""

import signal
import subprocess
import sys

import pytest

from support.processes import is_alive, wait_for

KILLED_WHILE_A_WORKER_STARTS = """
import os, signal, time
from platoon_bringup.campaigns.worker_pool import WorkerPool

owner = os.getpid()

def kill_the_owner():
    print(os.getpid(), flush=True)
    os.kill(owner, signal.SIGKILL)
    while os.getppid() == owner:
        time.sleep(0.01)

with WorkerPool(jobs=1) as pool:
    os.register_at_fork(after_in_child=kill_the_owner)
    pool.map(abs, [1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux alone")
def test_a_worker_ends_though_its_parent_was_killed_while_it_started():
    command = [sys.executable, "-c", KILLED_WHILE_A_WORKER_STARTS]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as owner:
        worker = int(owner.stdout.readline())
    assert owner.returncode == -signal.SIGKILL
    wait_for(lambda: not is_alive(worker), timeout=30)
