"""Running scenarios and commands in this process."""

import json
import subprocess
import sys

import numpy as np

from platoon_analysis.analysis import analyze
from platoon_bringup import cli
from platoon_bringup.campaigns.trial import record
from platoon_bringup.scenario.loading import load_scenario

EXACT_START = "initial={}"


def drive(name, *overrides):
    """Return the recording, from the compiled engine."""
    return record(load_scenario(name, overrides))


def summary_of(name, *overrides):
    return analyze(drive(name, *overrides)).summary


def timing_errors(recording, positions):
    """Γ of each follower at the positions, against a time gap of 1 s."""
    passages = [np.interp(positions, log.position, log.time) for log in recording.vehicles]
    return np.diff(passages, axis=0) - 1


def platoon(capsys, *arguments):
    """Run a command with `--json`. Return its exit code, its object and its stderr."""
    code = cli.main([*map(str, arguments), "--json"])
    out, err = capsys.readouterr()
    return code, json.loads(out), err


def run_on_graph(*arguments):
    """Return the exit code and the summary of `platoon run`."""
    flags = ("--single-process", "--no-report", "--json")
    command = [sys.executable, "-m", "platoon_bringup", "run", *arguments, *flags]
    finished = subprocess.run(command, stdout=subprocess.PIPE, timeout=180)
    return finished.returncode, json.loads(finished.stdout)
