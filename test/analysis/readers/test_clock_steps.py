"""No step of a clock hides a collision, in our bags or in other people's."""

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import read_recording
from support import bags

EPOCH = 1.7e9
TIME = np.round(np.arange(0, 16, 0.1), 1)


def motion(index, t, crash=True):
    """Robots 1.975 m apart. From 9 s the second is 0.5 m/s faster, and touches at 12.95 s."""
    late = max(t - 9, 0) * bool(index and crash)
    return 0.5 * (t + late) - 1.975 * index, 0.5 + 0.5 * (late > 0)


def messages(ours, stamp, logged, crash=True):
    rows = []
    for t in TIME:
        for index in (0, 1):
            position, speed = motion(index, t, crash)
            odometry = bags.odometry(stamp(index, t), position, 0, speed)
            rows.append((f"/{'vehicle' if ours else 'robot'}_{index}/odom", logged(t), odometry))
        if ours:
            rows.append(("/vehicle_0/beacon", logged(t), bags.beacon(stamp(0, t), 0, t / 2)))
        if ours and t >= 0.3:
            sent = round(t - 0.3, 1)
            rows.append(
                ("/vehicle_1/predecessor", logged(t), bags.beacon(stamp(0, sent), 0, sent / 2))
            )
    return rows


def summarise(folder, rows):
    return analyze(read_recording(bags.write_bag(folder / "bag", rows, "sqlite3"))).summary


@pytest.mark.parametrize("ours", [True, False])
@pytest.mark.parametrize("size", [0.4, 5, 3600])
@pytest.mark.parametrize("whose", [(0, 1, "recorder"), (0, 1), (0,), (1,)])
def test_a_clock_that_steps_back_while_the_motion_goes_on_is_one_run(tmp_path, ours, size, whose):
    def clock(owner, t):
        return EPOCH + t - size * (owner in whose and t >= 10)

    summary = summarise(tmp_path, messages(ours, clock, lambda t: clock("recorder", t)))
    assert summary["collisions"] == 1
    assert summary["vehicles"][1]["collision_time"] == pytest.approx(13, abs=1e-3)
    assert summary["duration"] == pytest.approx(15.9, abs=1e-3)
    assert any("clock" in note for note in summary["notes"])
    for link in summary["links"]:
        assert (link["sent"], link["lost"]) == (160, 0)
        assert (link["mean_latency"], link["max_latency"]) == pytest.approx((0.3, 0.3), abs=1e-3)


@pytest.mark.parametrize("ours", [True, False])
def test_of_several_passes_the_one_with_a_collision_is_analysed(tmp_path, ours):
    rows = [
        row
        for k in range(3)
        for row in messages(ours, lambda _, t: 5 + t, lambda t, k=k: 5 + 16 * k + t, crash=k == 1)
    ]
    summary = summarise(tmp_path, rows)
    assert summary["collisions"] == 1
    assert summary["duration"] == pytest.approx(15.9)
    assert any("pass 2" in note for note in summary["notes"])
