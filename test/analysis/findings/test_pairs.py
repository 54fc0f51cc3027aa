from dataclasses import replace

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import read_recording
from platoon_analysis.recording import Assignment, Conflict, Pairing, Recording, VehicleLog
from platoon_analysis.results import write_results
from support.recordings import assert_alike, oscillating_log

TIME = np.arange(301) / 10


def car(name, start, speed=10.0, time=TIME, **fields):
    return VehicleLog(name, time, start + speed * time, 0 * time + speed, length=4.0, **fields)


def cut_in(speed):
    """A stranger is between two cars from 10 to 20 s, at first 6 m ahead of the second."""
    stranger = car(
        "stranger", 110 - 10 * speed, speed, TIME[100:201], pairings=(Pairing(10, 20, 0),)
    )
    pairings = (Pairing(0, 9.9, 0), Pairing(10, 20, 2), Pairing(20.1, 30, 0))
    return Recording("cut-in", (car("first", 40), car("second", 0, pairings=pairings), stranger))


def test_gaps_are_to_whoever_is_ahead():
    analysis = analyze(cut_in(10.0))
    assert analysis.motions[1].gap == pytest.approx(np.where((TIME >= 10) & (TIME <= 20), 6, 36))
    found = [(p["vehicle"], p["ahead"], p["min_gap"]) for p in analysis.summary["pairs"]]
    assert_alike(found, [[1, 0, 36.0], [1, 2, 6.0], [1, 0, 36.0], [2, 0, 26.0]])
    assert analysis.summary["vehicles"][2]["time_gap"] == pytest.approx(3)


def test_a_collision_names_the_vehicle_that_was_hit():
    assert "second hit stranger at 13 s" in analyze(cut_in(8.0)).verdict_text()


def test_the_string_is_judged_by_each_pair_while_it_is_one():
    first, second, third = oscillating_log([1.0, 1.5, 3.0]).vehicles
    # Once it has left the platoon, the last car does as it likes.
    third = replace(
        third, speed=np.where(third.time < 50, third.speed, 30), pairings=(Pairing(0, 49.95, 1),)
    )
    summary = analyze(Recording("log", (first, second, third))).summary
    assert [v["speed_ratio"] for v in summary["vehicles"][1:]] == pytest.approx([1.5, 2])
    assert summary["string_stability"]["ratio"] == summary["speed_ratio"] == pytest.approx(3)


def test_what_was_understood_and_doubted_is_said_and_stored(tmp_path):
    recording = replace(
        cut_in(10.0),
        understood=(Assignment("v_1", "speed", "first", "km/h"),),
        unused=("fuel",),
        conflicts=(Conflict(1, 2.0, 3.0, "the gaps disagree"),),
    )
    analysis = analyze(recording)
    for words in ("1 CONFLICT", "first: speed in km/h from 'v_1'", "'fuel'", "2.0–3.0 s: the gaps"):
        assert words in analysis.verdict_text()
    write_results(analysis, tmp_path, report=False)
    assert_alike(analyze(read_recording(tmp_path)).summary, analysis.summary)
