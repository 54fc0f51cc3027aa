"""Certificates for a platoon whose leader is heard second-hand, or not at all."""

import pytest

from platoon_bringup import analyze, simulate
from platoon_bringup.scenario.design import resolve_design
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_common.errors import InputError
from platoon_control.synthesis.verify import accept
from support.designs import paper_spec

ALONE = "radio.links=predecessor"
RELAYED = (ALONE, "radio.forwarding=true")
RARE = "controller.beacon_rate=0.9"


def resolve(name, *overrides):
    scenario = load_scenario(name, overrides)
    return resolve_design(scenario, platoon_spec(scenario))


def test_predecessor_links_alone_are_judged_with_no_leader_weight_and_still_drive():
    design = resolve("sinusoid", ALONE)
    assert (design.certified, design.parameters.leader_weight) == (False, 0)
    assert design.implemented_string_gain == pytest.approx(1)
    assert "radio.forwarding" in design.reasons
    spec = platoon_spec(load_scenario("sinusoid", [ALONE]))
    assert accept(design.document(), spec).gains == resolve("sinusoid").gains
    assert resolve("sinusoid", ALONE, "synthesis.string_gain=1").certified


def test_a_design_that_counts_on_the_leader_is_refused_without_it():
    with pytest.raises(InputError, match="predecessor links alone"):
        accept(resolve("paper").document(), paper_spec(ALONE))
    assert resolve("paper", ALONE, "platoon.followers=1").certified


def test_the_latencies_of_the_hops_add_up():
    direct, relayed = resolve("paper"), resolve("paper", *RELAYED)
    assert (relayed.certified, relayed.max_delay) == (True, 4)
    assert 7 * relayed.max_latency + 6 * 0.12 == pytest.approx(7 + 4 / 21)
    assert resolve("paper", "radio.forwarding=true") == direct


def test_rare_beacons_add_a_delay_which_the_certificate_counts():
    added = 6 * (1 / 0.9 + 0.02 - 1) * 21
    assert resolve("paper", *RELAYED, RARE).max_delay == pytest.approx(4 + added)
    with pytest.raises(InputError, match=f"{added:.4g} m late"):
        accept(resolve("paper").document(), paper_spec(*RELAYED, RARE, "controller.gains=null"))
    short = ("events=[]", "platoon.followers=4", "controller.period=0.05", "simulator.duration=12")
    run = analyze(simulate(load_scenario("sinusoid", [*RELAYED, RARE, *short]))).summary
    assert run["certificate"]["certified"]
    assert 4 < run["max_delay"] <= run["certificate"]["max_delay"]
