"""The bundled scenarios, beside the release: the paper's the same, and the others no worse."""

import csv

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from support.release import DATA, stored
from support.runs import drive

RELEASED = stored("figures.yaml")
PAPERS = [name for name in RELEASED if name.startswith("paper")]

ROUNDING = 1e-7  # another processor or maths library may round the last digits otherwise
HIGHER_IS_BETTER = {"completed", "min_gap", "min_time_to_collision"}
SLACK = 0.01  # of the released figure; a change within it is no loss

# Figures that were given up on purpose: (scenario, figure) -> (the new limit, what it bought).
DAMPING = "a speed ratio of 0.16 in place of 0.92"
KEEPER = "a gap keeper with an equation, which brakes less hard"
TRADED = {
    ("sinusoid", "max_timing_error_under_way"): (0.055, DAMPING),
    ("sinusoid", "min_time_to_collision"): (12.5, DAMPING),
    ("braking", "min_gap"): (2.0, KEEPER),  # it stops nearer to the standstill gap of 2 m
    ("jam-brake", "min_gap"): (2.0, KEEPER),
    ("jam-brake", "speed_ratio"): (0.9, KEEPER),
}
# Unstable gains make the vehicles collide at 7 s. From 9.76 s some crawl, and there
# the gap keeper drives, which is no part of the paper's law.
CRAWLS_FROM = {"paper-comparison": 9.7}


@pytest.mark.parametrize("name", PAPERS)
def test_the_papers_scenarios_drive_as_released(name):
    recording = drive(name)
    with (DATA / "paper_motion.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["scenario"] == name]
    rows = [row for row in rows if float(row["time"]) < CRAWLS_FROM.get(name, np.inf)]
    assert rows
    for row in rows:
        log = recording.vehicles[int(row["vehicle"])]
        step = np.abs(log.time - float(row["time"])).argmin()
        for signal in ("time", "position", "speed", "acceleration", "command"):
            assert getattr(log, signal)[step] == pytest.approx(float(row[signal]), abs=ROUNDING), (
                row
            )
    summary = analyze(recording).summary
    held = ("completed", "collisions") if name in CRAWLS_FROM else RELEASED[name]
    for figure in held:
        assert summary[figure] == pytest.approx(RELEASED[name][figure], abs=ROUNDING), figure


@pytest.mark.parametrize("name", [name for name in RELEASED if name not in PAPERS])
def test_the_other_scenarios_are_no_worse(name):
    summary = analyze(drive(name)).summary
    worse = []
    for figure, released in RELEASED[name].items():
        sign = -1 if figure in HIGHER_IS_BETTER else 1
        limit, _ = TRADED.get((name, figure), (released * (1 + sign * SLACK), ""))
        if sign * summary[figure] > sign * limit:
            worse.append(f"{figure} is {summary[figure]:.4g}, and was {released:.4g}")
    assert not worse, "; ".join(worse)
