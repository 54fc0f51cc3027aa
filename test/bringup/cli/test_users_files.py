"""Each row of `cases/cases.tsv`: a file in a layout that users bring, and its right result."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from platoon_bringup.cli import main
from platoon_bringup.scenario.file_notes import file_notes
from platoon_bringup.scenario.loading import load_scenario
from platoon_bringup.scenario.spec import platoon_spec
from platoon_control.route.load import load_route
from platoon_dos.trace import read_latency_trace
from support.recordings import assert_alike

CASES = Path(__file__).resolve().parents[2] / "cases"
with (CASES / "cases.tsv").open(newline="") as file:
    ROWS = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
    COMMANDS = {row["file"]: shlex.split(row["command"])[1:] for row in ROWS}

THREE_CARS = {"distance": [300.0] * 3, "min_gap": 20.0}
LOGS = {
    "gps_drift_at_rest.csv": {"collisions": 0, "min_gap": 14.88, "distance": [209.9, 190.0]},
    "speed_diff_column.csv": {
        "name": ["LV", "FAV"],
        "speed_ratio": 0.735,
        "string": "attenuates",
        "min_gap": 26.2,
    },
    "own_speed_and_lead.csv": {
        "name": ["lead", "ego"],
        "speed_ratio": 1.477,
        "min_gap": -1.0,
        "collisions": 1,
    },
    "pair_with_plain_gap.csv": {"min_gap": -1.0, "collisions": 1},
    "pair_follower_first.csv": {
        "name": ["leader", "ego"],
        "speed_ratio": 1.477,
        "string": "amplifies",
    },
    "stale_fixes.csv": {"distance": [295.0, 295.0], "duration": 29.5, "note": "4 stale row"},
    "odometry_reset.csv": {
        "distance": [50.0],
        "note": "jump(s) of position, first by 15 m at 30 s",
    },
    "vehicles_enter_in_turn.csv": {
        "collisions": 0,
        "min_gap": 40.0,
        "mean_gap": [None, *[40.0] * 4],
    },
    "sumo_pos_per_edge.csv": THREE_CARS,
    "pair_bracket_units.csv": {"name": ["Leader", "Follower"], "min_gap": 26.44},
    "sumo_xml2csv.csv": THREE_CARS,
    "rostopic_odom.csv": {"duration": 20.0, "distance": [10.0], "mean_speed": [0.5]},
    # The points are 20 m, or 2 s, apart. Plexe's `distance` is the radar's gap between bumpers.
    "plexe_nodeid.csv": {"distance": [300.0] * 3, "time_gap": [None, 2.0, 2.0], "min_gap": 16.0},
    "gps_week_time.csv": {"duration": 30.0, "distance": [600.0]},
    "pose_bag": {"distance": [10.0, 10.0], "min_gap": 10.0},
    "workbook_named.csv": {"duration": 30.0, "distance": [300.0]},
}
SCHEDULE = (54, 469.4, 13.41)
PROFILES = {  # duration, length, top speed
    "epa_schedule.txt": SCHEDULE,
    "dated_profile.csv": SCHEDULE,
    "named_speed_column.csv": SCHEDULE,
    "suffix_speed_column.csv": (25, 200, 8),
    "quoted_speed.yaml": (500 / 22.5, 500, 22.5),
}
TRACES = {  # rows that arrived, their usual interval, their mean latency, the share lost
    "trace_seq.csv": (70, 0.1, 0.02, 0.3),
    "trace_extra_cells.txt": (40, 0.05, 0.02, 0),
    "trace_blank_cell.txt": (40, 0.05, 0.02, 0),
    "trace_dated.csv": (40, 1, 0.02, 0),
    "trace_time_sent.csv": (40, 0.05, 0.02, 0),
    "trace_ping.txt": (30, 0.201, 0.021, 0),
}
ROUTES = {
    "lap_without_repeat.csv": (True, 314, "taken as a loop"),
    "route.gpx": (False, 321, ""),
    "route_no_header.csv": (False, 142.2, "taken as x, y"),
}


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def scenario_of(name):
    _, scenario, *flags = COMMANDS[name]
    return load_scenario(scenario, flags[1::2])


def test_every_row_is_tested():
    assert COMMANDS.keys() == {*LOGS, *PROFILES, *TRACES, *ROUTES}


@pytest.mark.parametrize("name", LOGS)
def test_logs_and_bags(name, tmp_path):
    code = main([*COMMANDS[name], "--no-report", "-o", str(tmp_path / "out")])
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    expected = dict(LOGS[name])
    assert code == (3 if expected.get("collisions") else 0)
    assert expected.pop("note", "") in " ".join(summary["notes"])
    assert summary["understood"]
    assert not summary["conflicts"]
    summary["string"] = summary["string_stability"]["verdict"]
    for key, value in expected.items():
        found = [v[key] for v in summary["vehicles"]] if isinstance(value, list) else summary[key]
        assert_alike(found, value, key=key, tolerance=1e-3)


@pytest.mark.parametrize("name", PROFILES)
def test_profiles(name):
    road = platoon_spec(scenario_of(name)).reference
    assert (road.time[-1], road.length, road.top_speed) == pytest.approx(PROFILES[name], rel=1e-3)


@pytest.mark.parametrize("name", TRACES)
def test_traces(name):
    sent, latency = read_latency_trace(scenario_of(name).attacks[0])
    spans, arrived = np.diff(sent), np.isfinite(latency[:-1])
    lost = spans[~arrived].sum() / spans.sum()
    found = arrived.sum(), np.median(spans), latency[:-1][arrived].mean(), lost
    assert found == pytest.approx(TRACES[name], rel=0.015)


@pytest.mark.parametrize("name", ROUTES)
def test_routes(name):
    scenario = scenario_of(name)
    spec = platoon_spec(scenario)
    route, (loop, length, note) = load_route(scenario.route, spec.fleet), ROUTES[name]
    assert (route.loop, route.length) == (loop, pytest.approx(length, rel=1e-3))
    assert note in " ".join(file_notes(scenario, spec))
