"""A node ends with the process that started it, whatever stands between them."""

import subprocess
import sys

from platoon_common.supervised import SUPERVISOR_VARIABLE, Supervisor
from support.processes import wait_for


def test_a_supervisor_that_is_not_the_parent_counts_until_it_dies(monkeypatch):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        monkeypatch.setenv(SUPERVISOR_VARIABLE, str(process.pid))
        supervisor = Supervisor()
        assert not supervisor.has_ended()
        process.kill()
        wait_for(supervisor.has_ended)  # though nobody has waited for it yet
    assert Supervisor().has_ended()


def test_a_node_that_was_started_by_hand_has_none(monkeypatch):
    monkeypatch.delenv(SUPERVISOR_VARIABLE, raising=False)
    assert not Supervisor().has_ended()
