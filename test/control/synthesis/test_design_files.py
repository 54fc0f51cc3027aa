import json
import subprocess
import sys
from pathlib import Path

import pytest

from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_common.files.yaml_text import dump_yaml
from platoon_control.synthesis.methods import certify, synthesize
from platoon_control.synthesis.verify import accept
from support.designs import P1, P7, paper_request, paper_spec
from support.release import stored


@pytest.fixture
def document():
    return json.loads(json.dumps(synthesize(paper_request(10)).document()))


def resolve(*overrides):
    scenario = load_scenario("paper", overrides)
    return resolve_design(scenario, platoon_spec(scenario))


def test_the_paper_scenarios_gains_are_certified_at_its_delay():
    design = resolve()
    assert (design.gains, design.certified, design.max_delay) == (P7, True, 4.0)


def test_a_scenario_may_name_uncertified_gains_and_a_baseline_has_none():
    assert not resolve(f"controller.gains={list(P1)}").certified
    assert resolve("controller.law=acc") is None


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_design_file_wins_over_named_gains(tmp_path, document, encoding, line_end):
    path = tmp_path / "design.yaml"
    path.write_text(dump_yaml(document), encoding=encoding, newline=line_end)
    assert resolve(f"controller.design={path}").document() == document
    assert resolve(f"controller.design={path}", "road.profile=15").certified


@pytest.mark.parametrize(
    ("override", "named"),
    [
        ("platoon.pace_weight=3", "pace_weight 2.0 .here 3.0"),
        ("platoon.sample_distance=1", "sample_distance"),
        ("platoon.leader_weight=0.4", "leader_weight"),
        ("controller.law=predictive", "law sampled"),
        ("vehicle.lag=0.8", "lag"),
        ("road.profile=30", "controller.period"),
    ],
)
def test_a_design_for_other_parameters_is_refused(tmp_path, document, override, named):
    path = tmp_path / "design.yaml"
    path.write_text(dump_yaml(document), encoding="utf-8")
    with pytest.raises(InputError, match=f"design.yaml: made for.*{named}"):
        resolve(f"controller.design={path}", override)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("gains", 1), 0.002, "proof does not hold"),
        (("max_delay",), 14.0, "proof does not hold"),
        (("proof", "decay", "bound"), 0.9, "proof does not hold"),
        (("proof", "decay", "bound"), 1.5, "proof does not hold"),
        (("proof", "decay", "filter_length"), 1e5, "proof does not hold"),
        (("proof", "decay", "matrix", 0, 0), -1.0, "proof does not hold"),
        (("proof", "decay", "matrix", 1, 1), 1e308, "proof does not hold"),
        (("proof", "decay", "matrix"), [[1.0]], "proof does not hold"),
        (("proof", "decay", "matrix"), [], "proof does not hold"),
        (("proof", "decay", "matrix", 0), [1.0], "square"),
        (("proof", "disturbance_gain", "bound"), 100.0, "proof does not hold"),
        (("proof",), {}, "claims to be certified"),
        (("targets", "string_gain"), 0.6, "claims to be certified"),
        (("targets", "method"), "polytopic", "at most 12"),
        (("gains", 0), float("nan"), "gains"),
        (("gains",), None, "holds no gains"),
        (("format",), 3, "newer"),
    ],
)
def test_a_controller_refuses_an_edited_design(document, path, value, message):
    group = document
    for key in path[:-1]:
        group = group[key]
    group[path[-1]] = value
    with pytest.raises(InputError, match=message):
        accept(document, paper_spec())


def test_a_design_is_checked_again_on_the_vehicles_that_it_is_run_on(tmp_path, document):
    path = tmp_path / "design.yaml"
    path.write_text(dump_yaml(document), encoding="utf-8")
    design = resolve(f"controller.design={path}", "vehicle.dead_time=0.02")
    assert design.parameters.running.vehicles[0].dead_time == 0.02
    with pytest.raises(InputError, match=r"not certified.*dead time of 1 s"):
        resolve(f"controller.design={path}", "vehicle.dead_time=1")
    with pytest.raises(InputError, match=r"not certified.*dead time of 1 s"):
        accept(document, paper_spec("vehicle.dead_time=1", "controller.gains=null"))


def test_a_design_of_format_1_keeps_the_claims_that_it_made():
    released = stored("design.yaml")
    spec = platoon_spec(load_scenario("jam", ["vehicle.dead_time=1"]))
    design = accept(released, spec).document()
    assert (design["certified"], design["running_decay"]) == (True, None)
    for claims in ("proved", "checked", "assumed"):
        assert design[claims] == released[claims]


def test_figures_are_worked_out_afresh(document):
    edited = {**document, "disturbance_gain": 1.0, "absorbable_error": 9.0}
    assert accept(edited, paper_spec()).document() == document


def test_a_controller_takes_uncertified_gains_only_from_its_own_settings():
    document = certify(paper_request(4), P1).document()
    with pytest.raises(InputError, match="not certified"):
        accept(document, paper_spec())
    assert not accept(document, paper_spec(f"controller.gains={list(P1)}")).certified


def test_the_manuals_own_check_passes_a_design_and_fails_an_edited_one(
    tmp_path, monkeypatch, document
):
    manual = (Path(__file__).parents[3] / "docs/certificates.md").read_text(encoding="utf-8")
    script = manual.split("```python\n")[1].split("```")[0]
    monkeypatch.chdir(tmp_path)
    Path("design.json").write_text(json.dumps(document))
    exec(script, {})
    Path("design.json").write_text(json.dumps({**document, "max_delay": 14}))
    with pytest.raises(ValueError, match="not positive definite"):
        exec(script, {})


def test_synthesis_and_verification_need_numpy_alone():
    script = (
        "import sys\n"
        "from platoon_bringup.scenario.loading import load_scenario\n"
        "from platoon_bringup.scenario.spec import platoon_spec\n"
        "from platoon_bringup.scenario.design import resolve_design\n"
        "from platoon_control.synthesis.verify import accept\n"
        "scenario = load_scenario('paper', ['controller.gains=null'])\n"
        "spec = platoon_spec(scenario)\n"
        "assert accept(resolve_design(scenario, spec).document(), spec).certified\n"
        "assert not {'cvxpy', 'scipy', 'matplotlib'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)
