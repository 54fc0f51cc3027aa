from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, read_recording
from platoon_common.errors import InputError
from support.data import public_data
from support.recordings import assert_alike, oscillating_log

LOG = oscillating_log([1.0, 1.5, 2.0], duration=20.0)
ROWS = [
    (round(log.time[k], 1), name, log.position[k], log.speed[k])
    for k in range(200)
    for name, log in zip(("lead", "mid", "tail"), LOG.vehicles, strict=True)
]


def long_text(header="time,vehicle,position,speed", cell=lambda *row: row, rows=ROWS):
    return "\n".join([header, *(",".join(map(str, cell(*row))) for row in rows)]) + "\n"


def wide_text(position, speed, tags=("1", "2", "3")):
    header = ["Time", *(form.format(tag) for tag in tags for form in (position, speed))]
    lines = [
        [ROWS[k][0], *(value for row in ROWS[k : k + 3] for value in row[2:])]
        for k in range(0, len(ROWS), 3)
    ]
    return "\n".join(",".join(map(str, line)) for line in [header, *lines])


@pytest.fixture
def summary_of(tmp_path):
    def summarise(text, encoding="utf-8", **options):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        recording = read_recording(tmp_path / "log.csv", ReadOptions(lengths=(4.0,), **options))
        return analyze(recording).summary

    return summarise


def assert_reads_as_the_log(summary, within=1e-4):
    expected = analyze(LOG).summary["vehicles"]
    for key in ("distance", "speed_std", "min_gap"):
        found = [vehicle[key] for vehicle in summary["vehicles"]]
        assert_alike(found, [vehicle[key] for vehicle in expected], within, key)


def on_day(time):
    return datetime(2024, 5, 17, 23, 59, 50) + timedelta(seconds=time)


LONG_FORMS = {
    "plain": long_text(),
    "newest first": long_text(rows=ROWS[::-1]),
    "sorted by speed": long_text(rows=sorted(ROWS, key=lambda row: row[3])),
    "repeated rows": long_text(rows=[row for row in ROWS for _ in range(2)]),
    "units": long_text(
        "Time (ms),Car,Pos [km],speed_kmh", lambda t, n, s, v: (t * 1e3, n, s / 1e3, v * 3.6)
    ),
    "plane": long_text("t,id,x,y,v", lambda t, n, s, v: (t, n, 0.6 * s, -0.8 * s, v)),
    "falling positions": long_text(cell=lambda t, n, s, v: (t, n, 5000 - s, v)),
    "unix milliseconds": long_text(cell=lambda t, *rest: (round(1.7e12 + t * 1e3), *rest)),
    "dates": long_text(cell=lambda t, *rest: (on_day(t).isoformat() + "+02:00", *rest)),
    "past midnight": long_text(cell=lambda t, *rest: (on_day(t).time(), *rest)),
    "clock set back": long_text(cell=lambda t, *rest: (t - 3600 * (t > 9), *rest)),
    "clock set on": long_text(cell=lambda t, *rest: (t + 3600 * (t > 9), *rest)),
    "title and empty rows": "Test drive, day 2\n\n" + long_text().replace("\n5.0,", "\n,,,\n5.0,"),
    "semicolons": long_text().replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
}


@pytest.mark.parametrize("form", LONG_FORMS)
def test_long_logs(summary_of, form):
    summary = summary_of(LONG_FORMS[form])
    assert [vehicle["name"] for vehicle in summary["vehicles"]] == ["lead", "mid", "tail"]
    assert_reads_as_the_log(summary)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings(summary_of, encoding):
    assert_reads_as_the_log(summary_of(long_text(), encoding))


@pytest.mark.parametrize(
    ("position", "speed", "tags"),
    [
        ("x{}", "v{}", "012"),
        ("Position {} (m)", "Speed {} (m/s)", "321"),
        ("{}_pos", "{}_speed", ("leader", "follower_1", "follower_2")),
        ("{}.s_m", "{}.v_mps", ("car1", "car2", "car3")),
        ("pos_{}", "vel_{}", "abc"),
        ("v{}_x", "v{}_v", "123"),
    ],
)
def test_wide_logs(summary_of, position, speed, tags):
    assert_reads_as_the_log(summary_of(wide_text(position, speed, tags)))


def test_latitude_and_longitude_without_speeds(summary_of):
    text = long_text("time,vehicle,lat,lon", lambda t, n, s, v: (t, n, 47 + s / 111_171, 16))
    assert_reads_as_the_log(summary_of(text), within=0.03)


@pytest.mark.parametrize("row", [0, 300, 599])
def test_one_stray_position_is_left_out(summary_of, row):
    rows = [(t, name, 1e9 if k == row else s, v) for k, (t, name, s, v) in enumerate(ROWS)]
    assert_reads_as_the_log(summary_of(long_text(rows=rows)), within=0.01)


def test_speeds_alone_give_a_verdict_but_no_gaps(summary_of):
    summary = summary_of(long_text("time,vehicle,speed", lambda t, n, s, v: (t, n, v)))
    assert (summary["string_stability"]["verdict"], summary["min_gap"]) == ("amplifies", None)
    assert summary["vehicles"][0]["distance"] == pytest.approx(199, rel=1e-3)


def test_a_vehicle_that_runs_through_another_has_collided(summary_of):
    rows = [(t, "slow", 20 + 5 * t, 5) for t in range(30)] + [
        (t, "fast", 9 * t, 9) for t in range(30)
    ]
    assert summary_of(long_text(rows=rows))["collisions"] == 1


def test_a_wrong_unit_is_caught_and_can_be_given(summary_of):
    text = long_text(cell=lambda t, n, s, v: (t, n, s, v * 3.6))
    with pytest.raises(InputError, match="--speed-unit km/h"):
        summary_of(text)
    assert_reads_as_the_log(summary_of(text, speed_unit="km/h"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("vehicle,speed\na,1\na,2", "no column named 'time'"),
        ("time,fuel\n0,1\n1,2", "no column holds a motion"),
        ("time,lorry,speed\n0,a,1\n0,b,2\n1,a,1\n1,b,2", "share one time"),
        ("time,speed\n0,1", "two samples"),
        ("time,speed\n0,1\n1,fast\n2,3", "line 3"),
        ("time,speed (knots)\n0,1\n1,2", "unknown unit"),
        ("time,speed\n01/02/2024 10:00:00,1\n05/03/2024 10:00:01,2", "line 2.*day or month"),
        ("time,speed\n10:00:00,1\n10:00:99,2", "line 3.*no time"),
        ("time,vehicle,speed\n0,a,1\n1,,2\n2,a,2", "line 3.*name the vehicle"),
    ],
)
def test_a_bad_log_gets_a_message_that_names_the_cause(summary_of, text, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        summary_of(text)


def test_open_acc_columns_that_start_at_car_2_and_have_no_coordinates(tmp_path):
    lines = ["Date,8,10,2019", "Vehicle_order,A,B,C,", "Number_of_vehicles,3", "ACC,1", ""]
    lines.append("Time,Speed2,Speed3,IVS2")
    lines += [f"{k / 10},10,{10 + np.sin(k / 10)},{12 + np.cos(k / 10)}" for k in range(100)]
    (tmp_path / "acc.csv").write_text("\n".join(lines))
    summary = analyze(read_recording(tmp_path / "acc.csv")).summary
    assert [vehicle["name"] for vehicle in summary["vehicles"]] == ["car 2", "car 3"]
    assert summary["min_gap"] == pytest.approx(11, abs=0.01)


def test_the_open_acc_platoon_amplifies():
    path = public_data("openacc_zalazone_dynamic_part1.csv")
    recording = read_recording(path)
    summary = analyze(recording).summary
    spreads = [vehicle["speed_std"] for vehicle in summary["vehicles"]]
    assert spreads == pytest.approx([0.448, 0.794, 1.024, 1.314, 1.436, 1.670], rel=0.02)
    assert summary["string_stability"]["verdict"] == "amplifies"

    columns = np.genfromtxt(path, delimiter=",", skip_header=5, names=True)
    unmeasured = tuple(replace(log, gap=None) for log in recording.vehicles)
    from_positions = analyze(replace(recording, vehicles=unmeasured))
    for index in range(1, 6):
        own = columns[f"IVS{index}"][np.isin(columns["Time"], unmeasured[index].time)]
        assert summary["vehicles"][index]["min_gap"] == pytest.approx(np.nanmin(own))
        # The file's gaps are straight lines between cars that stray up to 4.6 m sideways.
        assert np.nanmean(np.abs(from_positions.motions[index].gap - own)) < 0.02 * np.nanmean(own)
