import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from platoon_common.declaration import validate
from platoon_common.errors import InputError
from platoon_control.road.load import load_leader_trace, load_reference, trace_reference
from platoon_control.road.settings import LeaderSettings, RoadSettings
from platoon_control.road.smoothing import rests
from platoon_control.settings import VehicleSettings
from support.data import public_data

CAR = VehicleSettings()


@pytest.fixture
def road_from(tmp_path):
    def load(text, vehicle=CAR, **keys):
        path = tmp_path / "road.csv"
        path.write_text(text)
        return load_reference(RoadSettings(profile=str(path), **keys), [CAR, vehicle])

    return load


def as_table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def stops_of(reference):
    first, last = rests(reference.speed)
    return reference.position[first], reference.time[last] - reference.time[first]


def speed_curve(reference):
    return CubicHermiteSpline(reference.time, reference.speed, reference.acceleration)


def assert_drivable(reference, vehicle=CAR, share=0.9):
    assert reference.time[0] == reference.position[0] == 0
    step = np.diff(reference.time)
    assert step.min() > 0 and np.diff(reference.position).min() >= 0 and reference.speed.min() >= 0
    mean = (reference.acceleration[:-1] + reference.acceleration[1:]) / 2
    np.testing.assert_allclose(np.diff(reference.speed), mean * step, atol=1e-4)
    travelled = speed_curve(reference).antiderivative()(reference.time)
    np.testing.assert_allclose(reference.position, travelled, atol=1e-4)
    pull = 9.81 * np.sin(np.arctan(reference.grade))
    jerk = np.diff(reference.acceleration) / step
    for end in (slice(None, -1), slice(1, None)):
        command = (reference.acceleration + pull)[end] + vehicle.lag * jerk
        assert command.max() <= share * vehicle.max_acceleration + (1 - share) * max(pull.max(), 0)
        assert command.min() >= -vehicle.max_braking


def test_hwfet_keeps_its_clock_and_its_length():
    path = public_data("hwfet.csv")
    reference = load_reference(RoadSettings(profile=str(path)), [CAR])
    assert_drivable(reference)
    time, speed = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1)).T
    assert reference.duration == pytest.approx(765)
    assert reference.length == pytest.approx(speed.sum(), abs=0.1)
    assert reference.speed[0] == 0 and reference.ends_at_rest
    moved = np.abs(speed_curve(reference)(time) - speed).max()
    assert reference.adjustments["max_speed_change"] == pytest.approx(moved, abs=1e-3)
    assert moved < 0.2


def test_long_haul_keeps_its_stops_and_its_grade():
    reference = load_reference(RoadSettings(profile=str(public_data("LongHaul.vdri"))), [CAR])
    assert_drivable(reference)
    places, waits = stops_of(reference)
    assert places == pytest.approx([0, 899, 2249, 105941, 107291, 108191], abs=1e-3)
    assert waits == pytest.approx([2, 60, 60, 60, 60, 2], abs=1e-3)
    assert reference.top_speed == pytest.approx(85 / 3.6)
    assert reference.grade.max() == pytest.approx(0.0673, abs=0.002)


@pytest.mark.parametrize("seed", range(30))
def test_any_table_becomes_drivable_and_keeps_its_stops(road_from, seed):
    random = np.random.default_rng(seed)
    vehicle = VehicleSettings(max_acceleration=random.uniform(1, 2.5), lag=random.uniform(0.54, 1))
    along = np.append(0, np.cumsum(10 ** random.uniform(-1, 2.5, 19)))
    speed = random.uniform(1, 35, 20)
    stopping = random.permutation(np.arange(seed % 2, 20, 2))[:3]
    speed[stopping] = 0
    grade = np.interp(along, [0, along[-1]], random.uniform(-6, 6, 2))
    by_time = road_from(as_table("time_s,speed_mps,grade_pct", along, speed, grade), vehicle)
    assert_drivable(by_time, vehicle)
    assert len(stops_of(by_time)[0]) == 3
    wait = np.where(speed == 0, 7, 0)
    text = as_table("s (m),v (m/s),grade (%),stop (s)", along, speed, grade, wait)
    for between_rows in ("ramp", "hold"):
        reference = road_from(text, vehicle, between_rows=between_rows)
        assert_drivable(reference, vehicle)
        places, waits = stops_of(reference)
        assert places == pytest.approx(np.sort(along[stopping]), abs=1e-3)
        assert waits == pytest.approx(7, abs=0.01)
        assert reference.length == pytest.approx(along[-1], abs=1e-3)
        assert reference.top_speed <= speed.max() + 1e-6


def test_targets_hold_and_measured_speeds_ramp(road_from):
    rows = "\n0,10\n1000,20\n2000,20\n"
    held, ramped = road_from("s_m,target_speed_mps" + rows), road_from("s_m,speed_mps" + rows)
    assert held.speed[held.position < 950] == pytest.approx(10)
    assert ramped.duration == pytest.approx(1000 / 15 + 1000 / 20, abs=1e-3)
    step = road_from("s_m,speed_mps\n0,10\n1000,10\n1000,20\n2000,20\n")
    assert step.duration == pytest.approx(held.duration, abs=0.1)


def test_units_come_from_the_header_or_a_setting(road_from):
    text = "time,speed\n0,36\n1,36\n"
    assert road_from(text, time_unit="min", speed_unit="km/h").length == pytest.approx(600)
    stated = road_from("time (h),speed (mph)\n0,1\n1,1\n", speed_unit="km/h")
    assert stated.length == pytest.approx(1609.344)
    with pytest.raises(InputError, match=r"'speed' states no unit.*road.speed_unit"):
        road_from(text, time_unit="s")
    with pytest.raises(InputError, match="speed_unit: should be one of m/s"):
        validate(RoadSettings, {"speed_unit": "s"}, "test")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t_s,v_mps\n0,1\n2,1\n1,1", "line 4: 't_s' does not rise"),
        ("s_m,v_mps\n0,1\n2,1\n1,1", "line 4: 's_m' falls"),
        ("t_s,v_mps\n0,1\n2,-1", "line 3: the speed is negative"),
        ("t_s,v_mps\n0,1\n2,900", "line 3: the speed is above"),
        ("t_s,v_mps\n0,1\n1e9,1", "line 3: past the limit"),
        ("s_m,v_mps\n0,1e-9\n100,1e-9", "takes longer than the limit"),
        ("s_m,v_mps\n0,1\n5,0\n9,0", "line 4: no speed since the row above"),
        ("t_s,v_mps\n0,0\n2,0", "never above 0"),
        ("t_s,v_mps\n0,1", "at least two rows"),
        ("when,v_mps\n0,1\n1,1", "no column named 'time' or 'distance'"),
        ("t_s,v_mps,grade\n0,1,2\n9,1,2", "road.grade_unit"),
        ("t_s,v_mps,grade (%)\n0,1,30\n9,1,2", r"road.csv: a grade of 30.0% .* vehicle.max_acc"),
    ],
)
def test_a_bad_profile_is_refused(road_from, text, message):
    with pytest.raises(InputError, match=message):
        road_from(text)


def test_length_cuts_the_table(road_from):
    text = "t_s,v_mps\n0,10\n100,20\n"
    cut = road_from(text, length=625)
    assert_drivable(cut)
    assert (cut.length, cut.duration, cut.speed[-1]) == pytest.approx((625, 50, 15), abs=1e-3)
    assert road_from(text, length=625, rest_to_rest=True).ends_at_rest
    with pytest.raises(InputError, match=r"less than road\.length"):
        road_from(text, length=2000)


@pytest.mark.parametrize("profile", [0.3, 20, "paper"])
def test_stops_need_no_file(profile):
    stop = {"position": 60, "wait": 5}
    road = RoadSettings(profile=profile, length=200, rest_to_rest=True, stops=[stop])
    reference = load_reference(road, [CAR])
    assert_drivable(reference)
    places, waits = stops_of(reference)
    assert places == pytest.approx([0, 60, 200], abs=1e-6)
    assert waits[1] == pytest.approx(5)


def test_a_noisy_log_keeps_its_clock_and_has_one_stop(road_from):
    time = np.arange(0, 100, 0.1)
    noise = np.random.default_rng(0).uniform(-0.15, 0.15, len(time))
    speed = np.maximum(abs(time - 50) - 10, 0) / 2 + noise
    reference = road_from(as_table("t_s,v_mps", time, speed))
    assert_drivable(reference)
    assert reference.duration == pytest.approx(99.9)
    assert stops_of(reference)[0] == pytest.approx([400], abs=1)


def test_a_road_cut_at_a_stop_ends_with_that_stop(road_from):
    cut = road_from("<s>,<v>,<stop>\n0,50,0\n300,0,4\n310,50,0\n900,50,0\n", length=300)
    assert np.ravel(stops_of(cut)) == pytest.approx([300, 4], abs=1e-3)


def test_a_trace_that_can_be_driven_is_hardly_moved():
    time = np.arange(0, 60, 0.1)
    speed = 20 + 1.5 * np.sin(time)
    trace = trace_reference(time + 1e9, speed, CAR)
    assert np.abs(speed_curve(trace)(time) - speed)[10:-10].max() < 0.02


def test_a_trace_keeps_its_emergency_stop(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("Time,Speed1,Speed2\n0,24,0\n5,24,0\n8,0,0\n12,0,0\n")
    leader = LeaderSettings(trace=str(path), speed_column="speed1", time_unit="s", speed_unit="m/s")
    trace = load_leader_trace(leader, CAR)
    assert trace.acceleration.min() == pytest.approx(-8)
    assert (trace.length, trace.duration) == pytest.approx((156, 12))


def test_a_file_is_read_once_until_it_changes(road_from, tmp_path):
    first = road_from("t_s,v_mps\n0,1\n9,1")
    assert load_reference(RoadSettings(profile=str(tmp_path / "road.csv")), [CAR]) is first
    assert road_from("t_s,v_mps\n0,1\n19,1").length == pytest.approx(19)
