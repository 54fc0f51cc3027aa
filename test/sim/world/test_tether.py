"""A tethered program is not left behind, whenever the end comes."""

import os
import signal
import subprocess
import sys

import pytest

from platoon_sim.world.gazebo_install import private_transport, tethered
from support.gazebo import processes_in
from support.processes import wait_for

STUBBORN = ["bash", "-c", "trap '' INT TERM; sleep 100 & echo; wait"]

SIGNAL_AT_THE_START = """
import runpy, signal, subprocess, sys

def interrupted(*arguments, start=subprocess.Popen, **options):
    process = start(*arguments, **options)
    signal.raise_signal(signal.SIGINT)
    return process

subprocess.Popen = interrupted
del sys.argv[0]
runpy.run_module(sys.argv[0], run_name="__main__")
"""

OWNER_THAT_ENDS_FIRST = """
import subprocess, sys
from platoon_sim.world.gazebo_install import tethered

subprocess.Popen(["sh", "-c", 'read go; exec "$@"', "sh", *tethered(sys.argv[1:])])
"""


@pytest.fixture
def environment():
    return {**os.environ, **private_transport(), "PYTHONPATH": os.pathsep.join(sys.path)}


def all_have_ended(environment):
    return not processes_in(environment["GZ_PARTITION"])


def test_it_ends_a_program_that_ignores_signals(environment):
    with subprocess.Popen(tethered(STUBBORN), env=environment, stdout=subprocess.PIPE) as tether:
        tether.stdout.readline()
        assert not all_have_ended(environment)
        tether.send_signal(signal.SIGINT)
    assert tether.returncode == 0
    wait_for(lambda: all_have_ended(environment), timeout=30)


def test_a_signal_while_the_program_is_being_started(environment):
    python, _, *tether = tethered(STUBBORN)
    command = [python, "-c", SIGNAL_AT_THE_START, *tether]
    assert subprocess.call(command, env=environment, timeout=30) == 0
    wait_for(lambda: all_have_ended(environment), timeout=30)


def test_an_owner_that_has_ended_before_the_tether_runs(environment):
    command = [sys.executable, "-c", OWNER_THAT_ENDS_FIRST, *STUBBORN]
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as owner:
        assert owner.wait() == 0
        assert not all_have_ended(environment)
    wait_for(lambda: all_have_ended(environment), timeout=30)


def test_a_launch_prefix_may_stand_between_and_gets_the_exit_code():
    prefix = ["sh", "-c", '"$@"; exit $?', "sh"]
    assert subprocess.call([*prefix, *tethered(["sh", "-c", "sleep 0.3; exit 7"])]) == 7
