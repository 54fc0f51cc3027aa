import json
from pathlib import Path

import pytest

from platoon_bringup.cli import main
from platoon_common.files.yaml_text import read_yaml
from support import runs


@pytest.fixture
def platoon(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        return runs.platoon(capsys, *line.split())[:2]

    return run


def test_a_design_is_written_verified_and_never_overwritten_silently(platoon):
    code, design = platoon("synthesize --max-delay 3.5 -o out/design.yaml")
    assert (code, design["certified"], design["delay_range"]) == (0, True, [0, 3.5])
    assert read_yaml(Path("out/design.yaml")) == design
    assert platoon("certify --design out/design.yaml") == (0, design)
    assert platoon("certify --design out/design.yaml --max-delay 6")[0] == 3

    code, answer = platoon("synthesize --max-delay 2 -o out/design.yaml")
    assert (code, "--force" in answer["error"]) == (2, True)
    assert read_yaml(Path("out/design.yaml")) == design
    assert platoon("synthesize --max-delay 2 -o out/design.yaml --force")[0] == 0
    assert read_yaml(Path("out/design.yaml"))["max_delay"] == 2


def test_infeasible_is_a_verdict_and_its_file_drives_nothing(platoon):
    code, answer = platoon("synthesize --max-delay 80 -o none.yaml")
    assert (code, answer["certified"], answer["gains"]) == (3, False, None)
    assert read_yaml(Path("none.yaml")) == answer
    assert platoon("simulate --set controller.design=none.yaml")[0] == 2
    assert platoon("simulate --set controller.gains=null --set controller.max_delay=80")[0] == 3


def test_the_search_plots_its_curve_and_its_json_is_a_design_file(platoon):
    code, answer = platoon("synthesize --max-delay max -o longest.yaml")
    assert code == 0
    assert answer["curve"][-1]["max_delay"] == answer["max_delay"] > 17
    assert answer["curve"][0]["disturbance_gain"] < answer["disturbance_gain"] / 100
    assert Path(answer["plot"]).read_bytes().startswith(b"\x89PNG")
    Path("printed.json").write_text(json.dumps(answer))
    assert platoon("certify --design printed.json") == (0, read_yaml(Path("longest.yaml")))


def test_certify_finds_the_longest_delay_for_given_gains(platoon):
    code, answer = platoon("certify --gains -1e-5,0.0006,0.0255 --max-delay max")
    assert code == 0
    assert answer["implemented_string_gain"] == pytest.approx(0.894, abs=0.002)
    assert platoon("certify --gains 0,0.09,0.0025 --max-delay max")[0] == 3


def test_a_refusal_is_explained_in_words(capsys):
    assert main(["certify", "--gains", "[3e-6, 0.0006, 0.0255]", "--max-delay", "12"]) == 3
    text = capsys.readouterr().out
    for words in ("Not certified", "rad/m", "latency", "Proved", "Checked", "No saturation"):
        assert words in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("synthesize --max-delay -1", "--max-delay -1"),
        ("synthesize --max-delay nan", "--max-delay nan"),
        ("synthesize --max-delay 3,5", "as in 3.5"),
        ("synthesize --method fancy", "polytopic-stability"),
        ("synthesize --set controller.law=acc", "has no gains"),
        ("synthesize -o .", "folder"),
        ("synthesize --plot a.png", "--max-delay max"),
        ("synthesize --max-delay max --plot a.docx", ".png"),
        ("certify --gains 1,2", "three numbers"),
        ("certify --gains 1,,2,3", "three numbers"),
        ("certify --gains 1,nan,3", "three numbers"),
        ("certify --set controller.gains=null", "names no gains"),
        ("certify --design missing.yaml", "no such file"),
    ],
)
def test_bad_input_names_the_fix(platoon, line, message):
    code, answer = platoon(line)
    assert code == 2
    assert message in answer["error"]
