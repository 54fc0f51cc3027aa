"""A user's own law and attack, exactly as the manual shows them."""

import shlex

import numpy as np
import pytest

from support.manual import code_blocks, save_plugins
from support.runs import drive, platoon, run_on_graph

COMMANDS = [
    shlex.split(line)[1:]
    for block in code_blocks("extending.md", "sh")
    for line in block.splitlines()
]
SHORT = ("--set", "platoon.followers=2", "--set", "simulator.duration=20")


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    save_plugins(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_law_holds_the_gap_that_its_options_ask_for(capsys):
    code, summary, _ = platoon(capsys, *COMMANDS[0], *SHORT, "--no-report")
    assert code == 0
    assert summary["vehicles"][2]["mean_gap"] == pytest.approx(2 + 0.9 * 100 / 3.6, rel=0.02)


def test_the_law_can_be_compared(capsys):
    code, summary, _ = platoon(capsys, *COMMANDS[1], *SHORT)
    assert code == 0
    assert [row["law"] for row in summary["laws"]] == ["predictive", "ploeg", "mine.py:Follow"]


def test_the_attack_drops_its_share(capsys):
    _, summary, _ = platoon(capsys, *COMMANDS[2], *SHORT, "--no-report")
    assert [link["loss"] for link in summary["links"]] == pytest.approx([0.25] * 3, abs=0.005)


def test_both_run_on_the_graph_as_in_the_engine(ros, capsys):
    both = (*COMMANDS[0][1:], *COMMANDS[2][2:], *SHORT, "--set", "simulator.duration=8")
    _, expected, _ = platoon(capsys, "simulate", *both, "--no-report")
    code, found = run_on_graph(*both)
    assert code == 0
    assert found["min_gap"] == pytest.approx(expected["min_gap"], abs=1e-6)
    assert found["loss"] == pytest.approx(0.25, abs=0.02)


def test_a_law_drives_alike_compiled_and_called_back(capsys):
    runs = [
        drive("sinusoid", f"controller.law={name}.py:Follow", *SHORT[1::2])
        for name in ("mine", "quick")
    ]
    assert np.array_equal(runs[0].vehicles[2].position, runs[1].vehicles[2].position)
    assert "plain Python" not in capsys.readouterr().err


def test_an_attack_lies_alike_compiled_and_called_back(tmp_path, capsys):
    (tmp_path / "plain.py").write_text((tmp_path / "liar.py").read_text().replace("@kernel", ""))
    scenario, *keys = COMMANDS[3][1::2]
    quick, plain, honest = (
        drive(scenario, keys[0], attacks, "safety.enabled=false", *SHORT[1::2]).vehicles[2].position
        for attacks in (keys[1], keys[1].replace("liar", "plain"), "attacks=[]")
    )
    assert np.array_equal(quick, plain)
    assert quick[800] > honest[800] + 1
    assert "plain Python" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("source", "code", "message"),
    [
        ("class Other: pass", 2, "needs a class 'Bad' with a method 'command'"),
        ("import absent_module", 2, "cannot import"),
        ("class Bad:\n def command(self, seen): return 1 / 0", 1, "bad.py, line 2"),
        ("class Bad:\n def command(self, seen): return float('nan')", 1, "returned NaN"),
    ],
)
def test_a_broken_law_is_named_without_a_traceback(tmp_path, capsys, source, code, message):
    (tmp_path / "bad.py").write_text(source)
    found, answer, errors = platoon(capsys, "simulate", "--set", "controller.law=bad.py:Bad")
    assert found == code
    assert message in answer["error"]
    assert "Traceback" not in errors
