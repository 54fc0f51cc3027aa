"""Vehicles that come and go, in a run whose every figure is known."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.lane import decode_lane, encode_lane, follow_lane, link_spans
from platoon_analysis.readers import read_recording
from platoon_analysis.recording import Alarm, Lineup, LinkLog, Manoeuvre, Recording, VehicleLog
from platoon_analysis.results import write_results
from platoon_common.errors import InputError
from platoon_control.modes import GAP, LAW
from platoon_control.synthesis import design as design_file
from support import bags
from support.recordings import assert_alike, context

TIME = np.arange(226) / 5
LANE = (
    Lineup(0.0, (0, 1, 2, 3), (0, 1, 2)),
    Lineup(5.0, (0, 1, 2, 3), (0, 1, 2, 3)),
    Lineup(10.0, (0, 1, 4, 2, 3), (0, 1, 2, 3)),
    Lineup(15.0, (0, 1, 2, 3), (0, 1, 2, 3)),
    Lineup(20.0, (0, 1, 3), (0, 1, 3)),
    Lineup(30.0, (1, 3), (1, 3)),
)
MANOEUVRES = (
    Manoeuvre("join", 3, 1.0, 5.0, "completed"),
    Manoeuvre("cut_in", 2, 10.0, 15.0, "completed"),
    Manoeuvre("leave", 2, 18.0, 20.0, "completed"),
    Manoeuvre("leave", 0, 28.0, 30.0, "completed"),
    Manoeuvre("join", 2, 40.0, None, "pending"),
)


def vehicle(index):
    """All drive 20 m/s, a second apart. Out of the lane they slow down, through the others."""
    left = {0: 30.0, 2: 20.0, 4: 15.0}.get(index, 99.0)
    position = 20 * (TIME - (1.5 if index == 4 else index)) - 10 * np.maximum(TIME - left, 0)
    log = VehicleLog(f"vehicle_{index}", TIME, position, 20 - 10.0 * (left < TIME), length=4.0)
    if index == 4:
        return replace(log, stranger=True)
    cut_in = (index == 2) & (TIME >= 10) & (TIME < 12)
    return replace(
        log, in_charge=np.where(cut_in, GAP, LAW) * 1.0, margin=np.where(cut_in, -3.0, 4)
    )


def traffic():
    logs, links = tuple(map(vehicle, range(5))), []
    for sender, receiver, role, start, end in link_spans(LANE):
        rows = (start <= TIME) & ((end or 99) > TIME)
        sent = TIME[rows]
        links.append(
            LinkLog(
                sender, receiver, role, sent, logs[sender].position[rows], sent + 0.02, None, end
            )
        )
    design = {"format": design_file.FORMAT, "certified": True, "max_delay": 4.0}
    run = context("platoon.followers=3", "safety.enabled=true", "vehicle.length=4", design=design)
    return Recording("traffic", logs, tuple(links), run, True, manoeuvres=MANOEUVRES, lane=LANE)


@pytest.fixture(scope="module")
def analysis():
    return analyze(traffic())


def test_gaps_are_to_whoever_is_ahead(analysis):
    summary = analysis.summary
    assert (summary["collisions"], summary["min_gap"]) == (0, pytest.approx(6))
    pairs = [(p["vehicle"], p["ahead"], p["start_time"], p["min_gap"]) for p in summary["pairs"]]
    assert np.allclose(
        pairs,
        [
            *[(1, 0, 0, 16), (2, 1, 0, 16), (2, 4, 10, 6), (2, 1, 15, 16)],
            *[(3, 2, 0, 16), (3, 1, 20, 36), (4, 1, 10, 6)],
        ],
    )
    assert "4 vehicles and 1 stranger" in analysis.verdict_text()


def test_a_crash_into_a_stranger_is_one():
    run = traffic()
    slow = replace(run.vehicles[4], position=run.vehicles[4].position - 2.1 * (TIME - 10))
    crashed = analyze(replace(run, vehicles=(*run.vehicles[:4], slow)))
    assert "vehicle_2 hit vehicle_4 at 13 s" in crashed.verdict_text()


def test_timing_is_by_the_place_in_the_platoon(analysis):
    def at(index, signal, times):
        rows = np.searchsorted(analysis.recording.vehicles[index].time, times)
        return getattr(analysis.timings[index], signal)[rows]

    # Not before it is admitted; then on time; then one time gap late, in the place of vehicle 2.
    np.testing.assert_allclose(at(3, "error", [4, 8, 25, 40]), [np.nan, 0, 1, 1], atol=1e-9)
    np.testing.assert_allclose(at(3, "output", [4, 8, 25, 40]), [np.nan, 0, -0.5, -0.5], atol=1e-9)
    np.testing.assert_allclose(at(2, "error", [8, 12, 17]), [0, np.nan, 0], atol=1e-9)
    assert np.isnan(at(1, "error", [35])) and analysis.timings[4].error is None
    assert analysis.summary["string_stability"]["verdict"] == "inconclusive"


def test_coverage_leaves_out_strangers_and_whoever_leads(analysis):
    following = 30 + 19.8 + 45  # vehicles 1, 2 and 3; a last sample has no duration
    assert analysis.summary["certificate"]["coverage"] == pytest.approx(1 - 2 / following)


def test_a_cut_in_says_how_long_the_guarantee_did_not_hold(analysis):
    rows = analysis.summary["manoeuvres"]
    assert [row["unguarded_time"] for row in rows] == pytest.approx([None, 2, None, None, None])
    assert vars(MANOEUVRES[-1]).items() <= rows[-1].items()
    text = analysis.verdict_text()
    assert "2 s outside the safety guarantee; 1 manoeuvre not completed" in text
    assert "cuts in ahead of vehicle_2 at 10.0 s: completed at 15.0 s; the safety" in text


def test_a_link_ends_when_its_receiver_turns_to_another_sender(analysis):
    links = [k for k in analysis.summary["links"] if k["receiver"] == 3]
    assert [(k["sender"], k["role"], k["start_time"], k["end_time"]) for k in links] == [
        (2, "predecessor", 5, 20),
        (1, "predecessor", 20, None),
        (0, "leader", 5, 30),
    ]
    summary = analysis.summary
    assert (summary["max_delay"], summary["loss"], summary["attack_intervals"]) == (0, 0, [])


def test_results_have_no_rows_out_of_the_lane_and_are_read_back(tmp_path):
    run = traffic()
    forged = replace(run.links[2], told=np.arange(10.0).reshape(2, 5))
    links = (*run.links[:2], forged, *run.links[3:])
    written = analyze(replace(run, links=links, alarms=(Alarm(3.0, 2, 1, 4.0), Alarm(9.0, 1, 0))))
    write_results(written, tmp_path)
    with (tmp_path / "trajectory.csv").open() as file:
        times = [float(row["time"]) for row in csv.DictReader(file) if row["vehicle"] == "4"]
    assert times == TIME[50:75].tolist()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    frames = json.loads(page.partition('type="application/json">')[2].partition("</script>")[0])
    assert frames["manoeuvres"][-1]["span"] == [40, 45]
    seen = np.array(frames["time"])[[p is not None for p in frames["vehicles"][4]["position"]]]
    assert (seen[0], seen[-1]) == pytest.approx((10, 14.8), abs=0.05)

    assert "2 alarms of false data" in written.verdict_text()
    assert (tmp_path / "figures" / f"lie_{forged.sender}.svg").is_file()

    again = read_recording(tmp_path)
    assert analyze(again).summary == written.summary
    assert (again.links[2].told == forged.told).all()


def test_a_bag_tells_the_same(analysis, tmp_path):
    run = traffic()
    messages = bags.run_messages(run, start=100.0)
    for index, log in enumerate(run.vehicles[1:4], 1):
        changes = np.flatnonzero(np.diff(log.in_charge, prepend=-1))
        for t, *values in zip(
            100 + TIME[changes], log.margin[changes], log.in_charge[changes], strict=True
        ):
            messages.append((f"/vehicle_{index}/supervision", t, bags.supervision(t, *values)))
    for lineup in LANE:
        moves = [vars(move) for move in MANOEUVRES] if lineup.time else []
        text = json.dumps({"format": 1, **vars(lineup), "manoeuvres": moves})
        messages.append(("/platoon/lane", 100 + lineup.time, bags.text(text)))
    bag = bags.write_bag(tmp_path / "traffic", sorted(messages, key=lambda row: row[1]))
    assert_alike(analyze(read_recording(bag)).summary, analysis.summary)


def test_a_bag_tells_of_lies_and_alarms(tmp_path):
    run = replace(traffic(), vehicles=(vehicle(0), vehicle(1)), links=traffic().links[:1])
    messages = [
        (topic, t, bags.beacon(t - 0.02, 0, 7.0, speed=22.0))
        if topic.endswith("predecessor") and 3 < t < 3.3
        else (topic, t, value)
        for topic, t, value in bags.run_messages(run)
    ]
    for t, suspects in [(0, ""), (3.5, "0"), (4, "0"), (5, "0, 2"), (6, "2")]:
        report = bags.diagnostic(t, "vehicle_1/controller", suspects=suspects)
        messages.append(("/diagnostics", t, report))
    found = read_recording(bags.write_bag(tmp_path / "b", sorted(messages, key=lambda r: r[1])))
    assert found.alarms == (Alarm(3.5, 1, 0, 6.0), Alarm(5.0, 1, 2))
    np.testing.assert_allclose(found.links[0].told, [[3, 7, 22, 0, 0], [3.2, 7, 22, 0, 0]])


def test_a_lane_that_never_changes_and_a_stranger_that_never_comes_leave_no_trace():
    steady = replace(traffic(), lane=(Lineup(0.0, (0, 1, 2, 3), (0, 1, 2, 3)),))
    found = follow_lane(steady)
    assert (found.lane, found.vehicles) == ((), steady.vehicles[:4])


@pytest.mark.parametrize(
    "change", [{"lane": [0, 0]}, {"members": [-1]}, {"time": "soon"}, {"manoeuvres": [{}]}]
)
def test_a_damaged_lane_message_is_refused(change):
    text = encode_lane(LANE[2], MANOEUVRES)
    assert decode_lane(text, "bag") == (LANE[2], MANOEUVRES)
    with pytest.raises(InputError, match="bag: the description of the lane is damaged"):
        decode_lane(json.dumps({**json.loads(text), **change}), "bag")
