"""However a log is spoiled, it gives the true gaps or says that it cannot."""

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, read_recording
from support import field_logs

SEEDS = 10


def check(folder, seed, spoils):
    rng = np.random.default_rng(seed)
    log = field_logs.drive(rng, crash=seed % 2)
    for name in spoils:
        field_logs.SPOILS[name](rng, log)
    (folder / "log.csv").write_text(field_logs.text(rng, log))
    options = ReadOptions(lengths=(field_logs.LENGTH,))
    analysis = analyze(read_recording(folder / "log.csv", options))
    summary = analysis.summary
    assert len(summary["vehicles"]) == len(log.speed)
    if summary["collisions"] is None:  # after a reset on a bend, nothing says where a car is
        assert "reset" in spoils
        assert any(conflict["blind"] for conflict in summary["conflicts"])
    else:
        assert summary["collisions"] == log.collisions
    assert summary["duration"] == pytest.approx(log.clock[-1], abs=0.51)
    for index, vehicle in enumerate(analysis.recording.vehicles):
        driven = log.along[index, -1] - log.along[index, 0]
        assert summary["vehicles"][index]["distance"] == pytest.approx(driven, rel=0.01)
        if index:
            true = np.interp(vehicle.time - 5000, log.clock, log.gaps[index - 1])
            error = np.abs(analysis.motions[index].gap - true)
            # Where the car ahead lacks a few samples, its position is a straight line between.
            sampled = np.isin(vehicle.time, analysis.recording.vehicles[index - 1].time)
            assert np.nanmax(error - 0.03 * true - np.where(sampled, 0, 1.5)) < 0.7
            assert np.isfinite(error).mean() > (0.1 if summary["conflicts"] else 0.75)


@pytest.mark.parametrize("spoil", field_logs.SPOILS)
def test_each_spoil_alone(tmp_path, spoil):
    for seed in range(SEEDS):
        check(tmp_path, seed, [spoil])


@pytest.mark.parametrize("seed", range(100, 100 + 2 * SEEDS))
def test_several_spoils_at_once(tmp_path, seed):
    chosen = np.random.default_rng(seed).choice(list(field_logs.SPOILS), 3, replace=False)
    check(
        tmp_path,
        seed,
        [
            name
            for name in ("drift", "reset", "frozen", "blank", "stale", "clock_step")
            if name in chosen
        ],
    )


def drifting_start(rng, log):
    """The fixes come in from any side, and the receivers report that as speed."""
    for place, speed in zip(log.place, log.speed, strict=True):
        rows = np.flatnonzero((log.clock < 30) & (speed == 0))
        pace = rng.uniform(0, 0.2) * np.exp(2j * np.pi * rng.random())
        place[rows] += pace * (log.clock[rows[-1]] - log.clock[rows])
        speed[rows] = abs(pace)
    return {"x": log.place.real, "y": log.place.imag}


def blank_gaps(rng, log):
    gaps = np.vstack([np.full(len(log.clock), np.nan), log.gaps])
    return {**drifting_start(rng, log), "gap": np.where(log.speed < 1, np.nan, gaps)}


def slow_receiver(rng, log):
    place = log.place[:, np.searchsorted(log.clock, np.floor(log.clock))]
    return {"x": place.real, "y": place.imag}


def noisy_fixes(rng, log):
    x, y = rng.normal(0, 0.1, (2, *log.place.shape))
    return {"x": log.place.real + x, "y": log.place.imag + y}


def odometer_reset(rng, log):
    along, who, row = log.along + 100, rng.integers(len(log.along)), len(log.clock) // 3
    along[who, row:] -= along[who, row]
    return {"pos": along}


def laps(rng, log):
    return {"pos": (log.along + 3) % 230}


@pytest.mark.parametrize(
    "signals", [drifting_start, blank_gaps, slow_receiver, noisy_fixes, odometer_reset, laps]
)
def test_faults_that_leave_the_verdict_and_the_least_gap_whole(tmp_path, signals):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        log = field_logs.drive(rng, crash=seed % 2)
        columns = {"time": log.clock}
        for name, rows in {**signals(rng, log), "speed": log.speed}.items():
            columns |= {f"{name}{k}": row for k, row in enumerate(rows)}
        table, header = np.column_stack(list(columns.values())), ",".join(columns)
        np.savetxt(tmp_path / "log.csv", table, "%.4f", ",", header=header, comments="")
        summary = analyze(read_recording(tmp_path / "log.csv", ReadOptions(lengths=(4.0,)))).summary
        assert summary["collisions"] == log.collisions
        assert summary["min_gap"] == pytest.approx(log.gaps.min(), abs=0.6)
