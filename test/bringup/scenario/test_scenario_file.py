"""Scenario files as people write and save them."""

import re

import pytest

from platoon_bringup.scenario.loading import bundled_names, load_scenario, write_scenario
from platoon_common.errors import InputError
from support.runs import platoon

TEXT = """\
description: Straße, 20 °C
platoon: {followers: 3, time_gap: 2}
controller:
  gains: [3e-6, 6E-4, .0255]
attacks:
  - {kind: jam, start: 10}
"""


def saved(tmp_path, content):
    path = tmp_path / "mine.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def test_numbers_read_as_people_mean_them(tmp_path):
    scenario = load_scenario(saved(tmp_path, TEXT))
    assert scenario.controller.gains == (3e-6, 0.0006, 0.0255)
    assert isinstance(scenario.platoon.time_gap, float)
    assert scenario.safety.enabled
    assert scenario.controller.law == "predictive"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_reads_like_a_clean_file(tmp_path, encoding, line_end):
    clean = load_scenario(saved(tmp_path, TEXT))
    assert load_scenario(saved(tmp_path, TEXT.replace("\n", line_end).encode(encoding))) == clean


def test_text_pasted_from_a_web_page_reads_like_a_clean_file(tmp_path):
    clean = load_scenario(saved(tmp_path, TEXT))
    pasted = "format: '1'\n" + TEXT.replace("  ", "\xa0\xa0").replace(": ", ":\xa0")
    assert load_scenario(saved(tmp_path, pasted)) == clean


def test_letter_case_does_not_matter(tmp_path):
    description, rest = TEXT.split("\n", 1)
    clean = load_scenario(saved(tmp_path, TEXT))
    assert load_scenario(saved(tmp_path, f"{description}\n{rest.upper()}")) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("platoon: {folowers: 3}", r"platoon\.folowers: unknown key; did you mean 'followers'"),
        ("platoon: {leader_weight: 1.5}", r"platoon\.leader_weight: should be less than 1"),
        ("platoon: {time_gap: '1,5'}", r"platoon\.time_gap: .*write a decimal point"),
        ("platoon: {time_gap: .nan}", r"platoon\.time_gap: should be a finite number"),
        ("platoon: {followers: 1000000}", r"platoon\.followers: .*20000"),
        ("platoon: {followers: yes}", r"'followers' is not a yes-or-no key"),
        ("controller: {law: pid}", r"controller\.law: should be sampled, predictive"),
        ("controller: {gains: [1, 2]}", r"controller\.gains\.2: is missing"),
        ("attacks: [{kind: jamm}]", r"attacks\.0: .*'jamm'.*'jam'"),
        ("attacks: [{kind: jam, strat: 1}]", r"attacks\.0\.strat: .*did you mean 'start'"),
        ("attacks: [{kind: latency, min: 2, max: 1}]", r"attacks\.0: 'min' .* swap them"),
        ("events: [{kind: brake, vehicle: 9, time: 1}]", r"events\.0\.vehicle: .* use 0 to 7"),
        ("seed: 1\nseed: 2", r"line 2: .*'seed' appears twice"),
        ("platoon:\n\tfollowers: 3", r"line 2: .*spaces, not tabs"),
        ("seed: 1\ndescription: \x97", r"line 2: .*Save the file as UTF-8"),
        ("format: 2", r"format: 2 is newer .* Upgrade"),
        ("", r"found nothing"),
        ("seed: !!python/object/apply:os.getpid []", r"line 1: not valid YAML"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_its_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"mine\.yaml.*{message}"):
        load_scenario(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.yaml"], r"absent\.yaml: no such file"),
        (["papre"], "Did you mean 'paper'"),
        (["--set", "seed"], r"write key\.path=value"),
        (["--set", "attacks.3.max=1"], r"attacks has 1 item"),
        (["--set", "road.profile=absent.csv"], r"absent\.csv: no such file"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(tmp_path, capsys, arguments, message):
    code, answer, errors = platoon(capsys, "simulate", *arguments, "-o", tmp_path / "out")
    assert code == 2
    assert re.search(message, answer["error"])
    assert answer["error"] in errors
    assert not list(tmp_path.iterdir())


def test_overrides_replace_lists_and_reach_into_them():
    changes = ["attacks=[{kind: jam}]", "attacks.0.start=5", "vehicles.2.length=12"]
    scenario = load_scenario("paper", changes)
    assert [(attack.kind, attack.start) for attack in scenario.attacks] == [("jam", 5.0)]
    assert [vehicle.length for vehicle in scenario.fleet()[1:4]] == [4, 12, 4]


def test_a_path_in_a_file_counts_from_its_folder(tmp_path):
    scenario = load_scenario(saved(tmp_path, "road: {profile: roads/a.csv}"))
    assert scenario.road.profile == str(tmp_path / "roads" / "a.csv")


@pytest.mark.parametrize("name", bundled_names())
def test_a_resolved_scenario_reads_back_the_same(tmp_path, name):
    scenario = load_scenario(name, ["vehicles.1.lag=0.3"])
    assert load_scenario(write_scenario(scenario, tmp_path)) == scenario
