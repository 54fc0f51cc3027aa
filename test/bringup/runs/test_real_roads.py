"""Public drive cycles from rest to rest, alone and under a recorded 5G link."""

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from support.data import public_data
from support.runs import drive


@pytest.mark.parametrize("link", [None, "south_n8_v10_01.txt"])
@pytest.mark.parametrize("road", ["hwfet.csv", "LongHaul.vdri"])
def test_every_vehicle_arrives_within_its_limits(road, link):
    attacks = f"[{{kind: trace, file: {public_data(link)}}}]" if link else "[]"
    settings = (f"road={{profile: {public_data(road)}}}", f"attacks={attacks}", "disturbance={}")
    recording = drive("jam", "platoon={}", *settings)
    summary = analyze(recording).summary
    assert summary["ending"] == "every vehicle arrived"
    assert summary["min_gap"] >= 1.0
    for log in recording.vehicles:
        assert log.speed[0] == 0
        assert log.speed[-1] < 0.06
        assert np.all((log.command >= -9) & (log.command <= 2.5))
        assert log.speed.max() < 1.06 * recording.context.reference.top_speed
    if road == "hwfet.csv":
        assert summary["duration"] == pytest.approx(765, rel=0.05)
