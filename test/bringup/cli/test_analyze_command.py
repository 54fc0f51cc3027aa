import json
import subprocess
import sys

import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.requirements import parse_requirement
from platoon_analysis.results import write_results
from platoon_bringup.cli import main
from platoon_common.errors import InputError
from support import bags
from support.recordings import oscillating_log, wavy_run

SUMMARY = analyze(oscillating_log([1.0, 1.5, 2.0])).summary


@pytest.mark.parametrize(
    ("text", "met"),
    [
        ("min_gap>=10", True),
        (" MIN_GAP > 20 ", False),
        ("collisions=0", True),
        ("cut_short==false", True),
        ("string_stability.verdict!=amplifies", False),
        ("vehicles.*.speed_ratio<1.6", True),
        ("vehicles.*.speed_ratio<1.4", False),
        ("vehicles.-1.speed_std>1", True),
        ("max_delay<4", False),
        ("certificate.delay_exceeded==false", False),
    ],
)
def test_requirements(text, met):
    assert parse_requirement(text).check(SUMMARY)["met"] is met


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min_gap", "in quotes"),
        ("min_gap>2m", "no number"),
        ("min_gap>nan", "no number"),
        ("mingap>2", "did you mean 'min_gap'"),
        ("vehicles>2", "is a group"),
        ("vehicles.7.distance>2", "none of the 3 items"),
        ("min_gap==wide", "does not compare"),
    ],
)
def test_a_wrong_requirement_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_requirement(text).check(SUMMARY)


def run(capsys, *arguments):
    code = main(["analyze", *map(str, arguments), "--json", "--no-report"])
    return code, json.loads(capsys.readouterr().out)


def stored(folder, recording):
    write_results(analyze(recording), folder, report=False)
    return folder


def test_the_exit_code_follows_collisions_and_requirements(tmp_path, capsys):
    apart = stored(tmp_path / "apart", oscillating_log([1, 2]))
    crashed = stored(tmp_path / "crashed", oscillating_log([1, 9], gap=2))
    cases = [(apart, "min_gap>5", 0), (apart, "min_gap>50", 3), (crashed, "duration>5", 3)]
    for number, (source, requirement, expected) in enumerate(cases):
        output = tmp_path / str(number)
        code, printed = run(capsys, source, "-o", output, "--require", requirement)
        assert code == expected
        assert printed == json.loads((output / "summary.json").read_text())


def test_nothing_is_written_into_an_input_or_over_a_result(tmp_path, capsys):
    earlier = stored(tmp_path / "earlier", oscillating_log([1, 2]))
    bag = bags.write_bag(tmp_path / "bag", bags.run_messages(wavy_run([0, 0], step=1.0)))
    before = sorted(tmp_path.rglob("*"))
    for arguments, message in (
        ((bag, "-o", earlier), "already exists"),
        ((bag, "-o", bag / "out"), "inside it"),
        ((bag, "-o", tmp_path / "new", "--require", "nonsense>1"), "no 'nonsense'"),
        ((tmp_path / "absent", "-o", tmp_path / "new"), "no such file"),
    ):
        code, printed = run(capsys, *arguments)
        assert code == 2
        assert message in printed["error"]
    assert sorted(tmp_path.rglob("*")) == before


def test_analysis_needs_no_ros(tmp_path):
    bag = bags.write_bag(tmp_path / "bag", bags.run_messages(wavy_run([0, 0], step=1.0)))
    script = "import sys; sys.modules.update(rclpy=None, std_msgs=None, matplotlib=None); "
    script += "from platoon_bringup.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "analyze", bag, "--no-report", "-o", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert b"no collision" in done.stdout
