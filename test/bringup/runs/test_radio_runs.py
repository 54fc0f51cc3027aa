"""Whole runs on 802.11p: forwarding, air time, the report, and the graph against the engine."""

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.report.radio_figures import radio_drawings
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario
from radio import deaf_road, passing
from support.runs import drive, platoon, run_on_graph, summary_of

LIE = "{kind: forge, sender: 0, field: motion, offset: -3, start_time: 1, end_time: 2.5}"
JAMMER = "{kind: jammer, vehicle: 2, offset: 3, power: 0, start_time: 3}"


def test_forwarding_shortens_the_road_without_the_leader_to_under_half():
    plain, forwarded = passing(), passing("radio.forwarding=true", "radio.links=predecessor")
    assert deaf_road(plain, "predecessor") == pytest.approx(2 * 54.5, rel=0.05)
    assert deaf_road(plain, "leader") == pytest.approx(2 * 387, rel=0.05)
    # From when the first follower goes deaf until the last one hears again.
    assert deaf_road(forwarded, "leader") == pytest.approx(2 * 54.5 + 6 * 27.8, rel=0.08)


def test_forwarded_news_reaches_the_law(tmp_path):
    (tmp_path / "age.py").write_text(
        "class Age:\n"
        "    def command(self, seen):\n"
        "        return -(seen.time - seen.leader.newest.time) if seen.leader.heard else 0.0\n"
    )
    keys = [f"controller.law={tmp_path / 'age.py'}:Age", "simulator.duration=2"]
    keys += ["safety.enabled=false", "radio.links=predecessor"]
    assert not drive("field", *keys).vehicles[7].command.any()
    ages = -drive("field", *keys, "radio.forwarding=true").vehicles[7].command[50:]
    assert (ages.min(), ages.max()) == pytest.approx((0.62, 0.7))  # a beacon's pause for each hop


@pytest.mark.parametrize("law", ["predictive", "path"])
def test_a_platoon_runs_on_predecessor_links_alone(law):
    summary = summary_of("field", "radio.links=predecessor", f"controller.law={law}")
    assert summary["completed"] and summary["min_gap"] >= 1


def test_air_time_is_counted_and_a_crowded_channel_is_warned_of():
    keys = ("radio.model=802.11p", "simulator.duration=2")
    assert summary_of("field", *keys)["radio"]["air_time"] == pytest.approx(8 * 10 * 312e-6)
    crowded = analyze(drive("field", *keys, "controller.beacon_rate=50", "platoon.followers=40"))
    assert not crowded.summary["radio"]["fits"]
    assert "would not fit the channel" in crowded.verdict_text()
    spread_out = summary_of("field", *keys, "platoon.followers=400")["radio"]
    assert spread_out["air_time"] > 1 and spread_out["fits"]


def test_the_report_shows_the_jammer_the_links_and_the_lie():
    keys = ["platoon.followers=2", "simulator.duration=4", f"attacks=[{LIE}, {JAMMER}]"]
    keys += ["route={waypoints: oval, straight: 200, radius: 80}", "attacks.1.power=20"]
    analysis = analyze(simulate(load_scenario("roadside-jammer", keys)))
    drawings = {drawing.name: drawing for drawing in radio_drawings(analysis)}
    assert list(drawings) == ["jammers", "sinr", "lie_0"]
    assert "62." in drawings["jammers"].caption  # 31.9 m of link times 54.5 / 27.8
    assert "The speed in its edited beacons" in drawings["lie_0"].caption
    told = analysis.recording.links[0].told
    assert np.polyfit(told[:, 0], told[:, 2], 1)[0] == pytest.approx(-3, abs=0.1)


def test_vehicles_that_come_and_go_raise_no_alarm_on_the_radio():
    radio = ["radio={model: 802.11p, forwarding: true}", "simulator.duration=90"]
    analysis = analyze(simulate(load_scenario("traffic", [*radio, f"attacks=[{JAMMER}]"])))
    assert analysis.summary["alarms"] == []
    assert [drawing.name for drawing in radio_drawings(analysis)] == ["jammers", "sinr"]


def test_the_graph_agrees_with_the_engine(ros, tmp_path, capsys):
    keys = ["platoon.followers=3", "simulator.duration=7", f"attacks=[{LIE}, {JAMMER}]"]
    keys += ["radio={model: 802.11p, fading: 1, forwarding: true}", "safety.trust=link"]
    flags = ["roadside-jammer", *(f"--set={key}" for key in keys)]
    _, expected, _ = platoon(capsys, "simulate", *flags, "--no-report", "-o", tmp_path / "engine")
    code, found = run_on_graph(*flags, "-o", tmp_path / "graph")
    assert code == 0
    assert len(expected["alarms"]) == 3 and expected["loss"] > 0.02
    assert found["alarms"] == [pytest.approx(alarm, abs=1e-6) for alarm in expected["alarms"]]
    for key in ("delivered", "forged"):
        assert [k[key] for k in found["links"]] == [k[key] for k in expected["links"]]
    distances = [[vehicle["distance"] for vehicle in s["vehicles"]] for s in (found, expected)]
    # A stamp is rounded, which can put a beacon's age on the other side of a threshold.
    assert distances[0] == pytest.approx(distances[1], abs=5e-3)
