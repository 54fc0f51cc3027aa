"""`from platoon_bringup import ...` gives what the commands give."""

import multiprocessing
import re
import runpy
import subprocess
import sys
import time

import numpy as np
import pytest

import platoon_bringup
from platoon_bringup import (
    analyze,
    certify,
    load_scenario,
    read_recording,
    simulate,
    sweep,
    synthesize,
)
from platoon_control.errors import InputError, VerdictError
from support.manual import ROOT, code_blocks
from support.release import DATA
from support.runs import platoon

SHORT = {"platoon.followers": 2, "simulator.duration": 2}


def test_nothing_is_imported_before_it_is_needed():
    script = (
        "import sys, platoon_bringup\n"
        "assert 'numpy' not in sys.modules\n"
        "from platoon_bringup import load_scenario, simulate, sweep, synthesize\n"
        "load_scenario('jam')\n"
        "print({'numba', 'cvxpy', 'matplotlib', 'rclpy', 'control'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_every_name_is_there():
    for name in platoon_bringup.__all__:
        assert getattr(platoon_bringup, name).__name__ == name
        assert name in dir(platoon_bringup)
    assert not hasattr(platoon_bringup, "simulat")


def test_overrides_may_be_texts_or_values_of_numpy():
    texts = load_scenario("jam", ["platoon.followers=2", "controller.gains=[0, 0.001, 0.03]"])
    values = {"platoon.followers": np.int64(2), "controller.gains": np.array([0, 0.001, 0.03])}
    assert load_scenario("jam", values) == texts
    assert load_scenario(texts, "seed=5").seed == 5
    assert texts.seed == 1


def test_a_simulation_gives_the_commands_figures(tmp_path, capsys):
    changes = [text for key, value in SHORT.items() for text in ("--set", f"{key}={value}")]
    _, summary, _ = platoon(capsys, "simulate", "jam", *changes, "--no-report", "-o", tmp_path)
    analysis = analyze(simulate(load_scenario("jam", SHORT)), requirements=["min_gap>=100"])
    assert analysis.summary["vehicles"] == summary["vehicles"]
    assert not analysis.passed
    assert analyze(str(tmp_path)).summary["min_gap"] == summary["min_gap"]
    assert len(read_recording(str(DATA / "run")).vehicles) == 3


def test_a_design_is_the_commands_and_drives_a_run(capsys):
    design = synthesize("jam", max_delay=6)
    assert design.document() == platoon(capsys, "synthesize", "jam", "--max-delay", 6)[1]
    recording = simulate(load_scenario("paper", SHORT), design=design)
    summary = analyze(recording).summary
    assert (summary["law"], summary["certificate"]["gains"]) == ("predictive", list(design.gains))
    assert (summary["certificate"]["certified"], summary["certificate"]["max_delay"]) == (True, 6)


def test_gains_are_judged():
    assert certify("paper").certified
    refused = certify("paper", np.array([0, 0.09, 0.0025]))
    assert not refused.certified
    assert "unstable" in refused.reasons
    longest = certify("paper", max_delay="max")
    assert longest.certified
    assert not certify("paper", max_delay=1.02 * longest.max_delay).certified


def test_an_impossible_design_is_a_verdict():
    with pytest.raises(VerdictError):
        synthesize("paper", max_delay=500)


def test_a_sweep_resumes_and_leaves_the_callers_processes_alone(tmp_path):
    bystander = multiprocessing.get_context("fork").Process(target=time.sleep, args=(600,))
    bystander.start()
    try:
        scenario, grid = load_scenario("jam", SHORT), {"platoon.time_gap": np.linspace(2, 3, 3)}
        options = {"random": {"seed": "1:99:int"}, "samples": 2, "output": tmp_path, "jobs": 1}
        result = sweep(scenario, grid, **options)
        assert bystander.is_alive()
    finally:
        bystander.kill()
        bystander.join()
    assert result.column("platoon.time_gap").tolist() == [2, 2, 2.5, 2.5, 3, 3]
    # At 20 m/s, half a second of time gap is 10 m.
    assert np.diff(result.column("mean_gap")[::2]) == pytest.approx([10, 10], abs=0.3)
    again = sweep(scenario, grid, **options)
    assert (again.rows, again.summary["resumed"]) == (result.rows, 6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate({"seed": 1}), "a name, a path or a Scenario"),
        (lambda: load_scenario("jam", {"platoon.folowers": 2}), "did you mean 'followers'"),
        (lambda: synthesize("jam", max_delay=-1), "max_delay"),
        (lambda: certify("jam"), "names none"),
        (lambda: certify("jam", [1, 2]), "gains"),
        (lambda: sweep("jam", {"seed": 3}), "a list of its values"),
        (lambda: sweep("jam", random={"seed": "1:9:int"}, samples=0), "samples"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_example_goes_from_synthesis_through_an_attack_to_a_plot(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path / "errors.png")])
    runpy.run_path(str(ROOT / "examples" / "design_and_attack.py"))
    found = re.findall(r"(within|beyond) .* ([\d.]+) s off", capsys.readouterr().out)
    assert [side for side, _ in found] == ["within", "within", "beyond"]
    assert float(found[2][1]) > 3 * float(found[1][1])
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    pytest.importorskip("control", reason="python-control is not installed")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in code_blocks("python.md", "python"):
        exec(block, names)
    assert names["analysis"].passed
    assert names["peak"] == pytest.approx(names["design"].implemented_string_gain, rel=0.01)
