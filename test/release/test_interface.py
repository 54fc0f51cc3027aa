"""A program written against the release keeps working."""

import re
import subprocess

import pytest

from platoon_bringup import cli
from support.launching import launch_command
from support.manual import ROOT
from support.release import DATA, stored

RELEASED = stored("interface.yaml")

SEEN = (
    "index time elapsed position speed acceleration command reference_speed gap speed_ahead "
    "acceleration_ahead predecessor.heard leader.heard leader.newest.time predecessor.newest.time "
    "predecessor.newest.position predecessor.newest.speed predecessor.newest.acceleration "
    "predecessor.newest.command"
)
MESSAGE = "sender receiver time position receiver_position random latency spatial_delay dropped"
PLUGINS = f"""
from operator import attrgetter
from platoon_control.laws import Law, Observation
from platoon_dos.attacks import Attack

class Reader(Law):
    def command(self, seen: Observation) -> float:
        list(map(float, attrgetter(*{SEEN.split()})(seen)))
        return -1.0

class Dropper(Attack):
    def apply(self, message):
        list(map(float, attrgetter(*{MESSAGE.split()})(message)))
        message.dropped = True
"""


def test_the_python_interface(tmp_path):
    from platoon_analysis.analysis import analyze
    from platoon_analysis.readers import ReadOptions, read_recording
    from platoon_analysis.results import write_results
    from platoon_bringup.scenario_file import load_scenario
    from platoon_bringup.simulation import simulate
    from platoon_control.errors import InputError, RunError, VerdictError

    (tmp_path / "own.py").write_text(PLUGINS)
    overrides = [
        *("platoon.followers=2", "simulator.duration=2", "safety.enabled=false"),
        f"controller.law={tmp_path}/own.py:Reader",
        f"attacks=[{{kind: custom, name: '{tmp_path}/own.py:Dropper'}}]",
    ]
    recording = simulate(load_scenario(name="jam", overrides=overrides), name="x", progress=False)
    assert recording.vehicles[1].speed[-1] < recording.vehicles[1].speed[0] - 1
    assert analyze(recording, time_gap=1.0, late=0.1, requirements=()).summary["loss"] == 1

    options = ReadOptions(
        vehicles=(), lengths=(4.5,), common_frame=None, clock=None, time_unit="s", speed_unit="m/s"
    )
    analysis = analyze(read_recording(DATA / "run/trajectory.csv", options))
    write_results(analysis, tmp_path / "out", report=False)
    assert (tmp_path / "out/summary.json").is_file()

    with pytest.raises(InputError):
        load_scenario("no-such-scenario")
    assert issubclass(RunError, Exception) and issubclass(VerdictError, Exception)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_the_flags(command, capsys):
    with pytest.raises(SystemExit):
        cli.main([command, "--help"])
    offered = re.findall(r"(?<![\w-])--?[a-z][\w-]*", capsys.readouterr().out)
    assert set(RELEASED["flags"][command]) - set(offered) == set()


def test_the_executables_and_launch_files():
    assert all((ROOT / "scripts" / name).is_file() for name in RELEASED["executables"])
    assert all((ROOT / "launch" / name).is_file() for name in RELEASED["launch_arguments"])


@pytest.mark.parametrize("file", RELEASED["launch_arguments"])
def test_the_launch_arguments(file):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    shown = subprocess.check_output([*launch_command(file), "--show-args"], text=True)
    assert set(RELEASED["launch_arguments"][file]) - set(re.findall(r"'(\w+)':", shown)) == set()


@pytest.mark.parametrize("graph", RELEASED["graphs"].values(), ids=RELEASED["graphs"])
def test_the_topics_services_and_parameters(ros, tmp_path, graph):
    from rcl_interfaces.srv import ListParameters

    for node in graph["nodes"]:
        namespace, _, executable = node.rpartition("/")
        own = {"output": str(tmp_path / "bag")} if executable == "recorder" else {}
        ros.add(executable, {**graph["scenario"], **own}, namespace)
        declared = ros.call(ListParameters, f"/{node}/list_parameters").result.names
        assert set(RELEASED["parameters"][executable]) - set(declared) == set(), node
    present = ros.probe.get_topic_names_and_types() + ros.probe.get_service_names_and_types()
    assert set(graph["names"]) - {f"{name} {kinds[0]}" for name, kinds in present} == set()
