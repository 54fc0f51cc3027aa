"""The certificate's coverage, and what the verdict says of it and of the safety stage."""

from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import read_recording
from platoon_analysis.recording import Recording, VehicleLog
from platoon_analysis.report.canvas import STYLE
from platoon_analysis.report.safe_gap import safe_gap
from platoon_analysis.verdict import headline, statements
from platoon_bringup.campaigns.trial import figures_of
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario
from platoon_control.modes import GAP, HOLD, LAW, SAFETY, SATURATED
from support.recordings import context, link
from support.release import DATA

TIME = np.arange(1001) / 10


def run(*followers, margin=5.0, speed=20.0, certified=True, sets=()):
    """A platoon over 100 s, with what is in charge of each follower at each of `TIME`."""
    logs = [
        VehicleLog(
            f"vehicle_{index}",
            TIME,
            np.cumsum(speed + 0 * TIME) / 10 - 20 * index,
            speed + 0 * TIME,
            length=4.0,
            in_charge=codes + 0 * TIME,
            margin=margin + 0 * TIME if index else -1 + 0 * TIME,
        )
        for index, codes in enumerate([LAW, *followers])
    ]
    design = {"certified": certified, "max_delay": 4.0}
    links = (link(lambda sent: 0.02, duration=100.0),)
    return Recording(
        "run", tuple(logs), links, context("safety.enabled=true", *sets, design=design)
    )


def said(summary, topic):
    return next(row for row in statements(summary) if row.topic == topic)


def test_coverage_is_the_followers_time_under_the_unsaturated_law():
    mixed = np.select([TIME < 20, TIME < 70, TIME < 90], [LAW, GAP, SATURATED], SAFETY)
    summary = analyze(run(LAW, mixed)).summary
    assert summary["certificate"]["coverage"] == pytest.approx(0.6)
    shares = {name: share for name, share in summary["in_charge"].items() if share}
    assert shares == pytest.approx({"law": 0.6, "gap": 0.25, "saturated": 0.1, "safety": 0.05})
    assert [v["law_share"] for v in summary["vehicles"]] == pytest.approx([None, 1, 0.2])
    assert said(summary, "In charge").text == (
        "the law 60% of the followers' driving time, the gap keeper 25%, "
        "the law at its limits 10%, the safety stage 5%"
    )


def test_standing_is_not_driving():
    waiting = np.where(TIME < 50, HOLD, np.where(TIME < 60, GAP, LAW))
    summary = analyze(run(waiting, speed=20.0 * (TIME >= 50), margin=TIME - 49)).summary
    assert summary["certificate"]["coverage"] == pytest.approx(0.8)
    assert (summary["safety"]["min_margin"], summary["safety"]["unguarded_time"]) == (1, 0)


@pytest.mark.parametrize(
    ("seconds", "words"), [(0, "none"), (0.1, "hardly any"), (42, "only 42%"), (89.9, "only 89%")]
)
def test_a_run_that_the_gap_keeper_drove_is_not_called_covered(seconds, words):
    analysis = analyze(run(np.where(seconds > TIME, LAW, GAP)))
    assert f"the certificate covers {words} of the driving" in headline(analysis.summary).text
    assert headline(analysis.summary).tone == "warning"
    assert said(analysis.summary, "Certificate").text.startswith(f"it covers {words} of")
    assert "stayed within" not in analysis.verdict_text()


def test_nearly_all_is_not_all():
    summary = analyze(run(np.where(TIME < 99.9, LAW, SAFETY))).summary
    row = said(summary, "Certificate")
    assert row.tone == "good" and "stayed within it; it covers 99% of" in row.text
    assert said(summary, "In charge").text.endswith("the safety stage under 1%")


def test_gains_that_are_not_certified_cover_nothing():
    summary = analyze(run(LAW, certified=False)).summary
    assert (summary["certificate"]["coverage"], summary["in_charge"]["law"]) == (0, 1)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"certified": True}, "for 4 m on the ideal loop only"),
        ({"certified": True, "running_decay": 0.99}, "for 4 m with the vehicles' lag tolerance"),
        ({"refusals": [{"reason": "It is unstable."}]}, "NOT certified for 4 m. It is unstable."),
    ],
)
def test_the_verdict_says_which_loop_is_certified_or_why_none_is(design, words):
    driven = run(LAW)
    own = replace(driven.context, design={"max_delay": 4.0, **design})
    assert words in said(analyze(replace(driven, context=own)).summary, "Certificate").text


@pytest.mark.parametrize("source", ["run/bag", "run/trajectory.csv"])
def test_a_released_run_does_not_know_its_coverage(source):
    summary = analyze(read_recording(DATA / source)).summary
    assert summary["certificate"]["coverage"] is summary["in_charge"] is summary["alarms"] is None
    assert summary["safety"]["min_margin"] is summary["safety"]["unguarded_time"] is None
    assert "is not recorded" in said(summary, "Certificate").text
    assert said(summary, "Certificate").tone != "good"


@pytest.mark.parametrize(
    ("setting", "trust", "words"),
    [
        ("safety.trust=sensors", "sensors", "own sensors alone"),
        ("safety.trust=lag", "lag", "declared lag (trust: lag)"),
        ("safety.trust=link", "link", "honest beacons (trust: link)"),
        ("vehicles={1: {range_sensor: false}}", "sensors", "honest beacons in 1 follower without"),
        ("safety.enabled=false", None, "the stage is off"),
    ],
)
def test_the_verdict_says_what_safety_relied_on(setting, trust, words):
    honest = run(LAW, sets=[setting])
    summary = analyze(honest).summary
    assert summary["safety"]["trust"] == trust
    assert summary["safety"]["min_margin"] == (5 if trust else None)
    assert words in said(summary, "Safety").text

    forged = replace(honest, links=(replace(honest.links[0], told=np.ones((3, 5))),))
    deceived = "3 beacons lied" in said(analyze(forged).summary, "Safety").text
    assert deceived == ("honest" in words)


def test_the_figure_names_what_was_in_charge_however_briefly():
    codes = np.where(TIME < 50, LAW, GAP)
    codes[333] = SAFETY
    with matplotlib.rc_context(STYLE):
        (drawing,) = safe_gap(analyze(run(codes)))
    text = ElementTree.canonicalize(drawing.svg)
    for words in ("the law", "the gap keeper", "the safety stage", "below the least safe gap"):
        assert words in text
    assert "the speed cap" not in text


def test_the_engine_tells_a_gap_that_the_law_keeps_from_one_that_it_cannot():
    brief = ["events=[]", "platoon.followers=1", "simulator.duration=4"]
    roomy = simulate(load_scenario("braking", brief))
    assert figures_of(roomy)["coverage"] == 1
    # With no sensor and no beacons, the follower has to stop.
    deaf = [*brief, "vehicle.range_sensor=false", "attacks=[{kind: jam, start_time: 1}]"]
    assert 0 < figures_of(simulate(load_scenario("braking", deaf)))["coverage"] < 0.6
