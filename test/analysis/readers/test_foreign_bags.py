import numpy as np
import pytest

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, read_recording
from platoon_common.errors import InputError
from support import bags
from support.data import public_data

EPOCH = 1.7e9
TIME = np.arange(0, 40, 0.1)


def circle(s, radius=40.0):
    return radius * np.sin(s / radius), radius * (1 - np.cos(s / radius))


def hairpins(s):
    """Straights of 60 m, 12 m apart."""
    bend = 6 * np.pi
    leg, along = np.divmod(s, 60 + bend)
    angle = np.maximum(along - 60, 0) / 6
    x = np.minimum(along, 60) + 6 * np.sin(angle)
    return np.where(leg % 2, 60 - x, x), 12 * leg + 6 * (1 - np.cos(angle))


def drive(name, ahead, road=circle, frame="map", stamp=lambda t: EPOCH + t, keep=lambda t: True):
    """Odometry of a vehicle at 10 m/s that starts `ahead` metres along the road."""
    x, y = road(ahead + 10 * TIME)
    return [
        (f"/{name}/odom", EPOCH + t + 0.01, bags.odometry(stamp(t), x[k], y[k], 10, frame))
        for k, t in enumerate(TIME)
        if keep(t)
    ]


@pytest.fixture
def summary_of(tmp_path):
    def summarise(*parts, **options):
        rows = sorted((row for part in parts for row in part), key=lambda row: row[1])
        folder = bags.write_bag(tmp_path / f"bag{len(list(tmp_path.iterdir()))}", rows)
        return analyze(read_recording(folder, ReadOptions(**options))).summary

    return summarise


def names(summary):
    return [vehicle["name"] for vehicle in summary["vehicles"]]


def assert_gaps(summary, gaps, within=0.05):
    for key in ("min_gap", "mean_gap"):
        assert [v[key] for v in summary["vehicles"][1:]] == pytest.approx(gaps, abs=within)


def noted(summary, words):
    return any(words in note for note in summary["notes"])


@pytest.mark.parametrize("road", [circle, hairpins, lambda s: (-s, 0 * s)])
def test_vehicles_are_ordered_and_measured_along_the_road(summary_of, road):
    other = [("/chatter", EPOCH, bags.text("hello"))]
    summary = summary_of(drive("a", 20, road), drive("b", 45, road), drive("c", 0, road), other)
    assert names(summary) == ["b", "a", "c"]
    assert_gaps(summary, [25, 20], within=0.1)
    assert summary["vehicles"][2]["distance"] == pytest.approx(399, rel=2e-3)
    assert summary["vehicles"][1]["time_gap"] == pytest.approx(2.5, abs=0.01)
    assert noted(summary, "order along the road: b, a, c")
    assert noted(summary, "lengths are unknown")


def test_a_platoon_that_fills_most_of_a_ring_is_cut_at_its_largest_gap(summary_of):
    summary = summary_of(*(drive(f"car{k}", 30 * k) for k in range(7)))
    assert names(summary) == [f"car{k}" for k in reversed(range(7))]
    assert_gaps(summary, [30] * 6)


def test_flags_choose_vehicles_and_lengths(summary_of):
    parts = drive("a", 40), drive("b", 20), drive("c", 0)
    summary = summary_of(*parts, vehicles=("A", "/c/odom"), lengths=(4.5,))
    assert_gaps(summary, [35.5])
    with pytest.raises(InputError, match=r"no 'd'.*/a/odom"):
        summary_of(*parts, vehicles=("d",))
    with pytest.raises(InputError, match="2 values for 3 vehicles"):
        summary_of(*parts, lengths=(4, 4))


def fixes(name, ahead, speed, noise, seed):
    along = ahead + np.append(0, np.cumsum(speed[1:] + speed[:-1]) * 0.05)
    x, y = circle(along, 150) + np.random.default_rng(seed).normal(0, noise, (2, len(TIME)))
    # Metres in a degree at 47° N, from the WGS 84 tables.
    latitude, longitude = 47 + y / 111_171, 16 + x / 76_056
    return [
        (f"/{name}/gps/fix", EPOCH + t, bags.fix(EPOCH + t, latitude[k], longitude[k], frame=name))
        for k, t in enumerate(TIME)
    ]


def test_noisy_fixes_with_a_standstill_add_no_distance(summary_of):
    speed = np.interp(TIME, [10, 14, 26, 30], [15, 0, 0, 15])
    front, back = fixes("front", 30, speed, 0.3, 1), fixes("back", 0, speed, 0.3, 2)
    back[50] = (*back[50][:2], bags.fix(back[50][1], 0, 0))
    back[60] = (*back[60][:2], bags.fix(back[60][1], 47.1, 16, status=-1))
    back[70] = (*back[70][:2], bags.fix(back[70][1], 47.01, 16))
    summary = summary_of(front, back)
    assert names(summary) == ["front", "back"]
    assert [v["distance"] for v in summary["vehicles"]] == pytest.approx([358.5] * 2, rel=0.01)
    assert summary["vehicles"][1]["mean_gap"] == pytest.approx(30, abs=0.3)
    assert summary["min_gap"] > 28


def test_fixes_give_the_gaps_where_each_odometry_has_its_own_frame(summary_of):
    speed = np.full(len(TIME), 10.0)
    wheels = [drive(name, 0, frame=f"{name}/odom") for name in ("one", "two")]
    summary = summary_of(fixes("one", 0, speed, 0, 0), fixes("two", 20, speed, 0, 0), *wheels)
    assert names(summary) == ["two", "one"]
    assert_gaps(summary, [20])
    assert noted(summary, "speed from /one/odom")


def test_vehicles_that_share_no_frame_get_no_gaps(summary_of):
    own_frames = drive("a", 20, frame="a/odom"), drive("b", 0, frame="b/odom")
    own_origins = drive("a", 0, frame="odom"), drive("b", 0, frame="odom")
    for parts in (own_frames, own_origins):
        summary = summary_of(*parts)
        assert (summary["min_gap"], summary["collisions"]) == (None, None)
        assert summary["vehicles"][1]["distance"] == pytest.approx(399, rel=1e-3)
        assert noted(summary, "share no frame")
    assert_gaps(summary_of(*own_frames, common_frame=True), [20])


def test_two_topics_of_one_vehicle_are_one_vehicle(summary_of):
    summary = summary_of(drive("wheels", 0), drive("filtered", 0.01))
    assert len(summary["vehicles"]) == 1


def test_topics_of_no_common_pattern_are_vehicles_if_they_are_apart(summary_of):
    renamed = [("/leader_pose", *row[1:]) for row in drive("x", 20)]
    assert names(summary_of(renamed, drive("chaser", 0))) == ["leader_pose", "chaser"]


@pytest.mark.parametrize("who", [0, 1, 2])
def test_a_dropout_on_a_bend_shifts_no_gap(summary_of, who):
    parts = [
        drive(f"car{k}", 40 - 20 * k, keep=lambda t, k=k: k != who or not 10 < t < 19)
        for k in range(3)
    ]
    parts[who][20][2].pose.pose.position.x = float("nan")
    summary = summary_of(*parts)
    assert_gaps(summary, [20, 20])
    assert [v["distance"] for v in summary["vehicles"]] == pytest.approx([399] * 3, rel=1e-3)
    assert noted(summary, "dropout")


@pytest.mark.parametrize(
    ("stamp", "note"),
    [
        (lambda t: EPOCH + t + 3600 * (t > 20), "clock jumps"),
        (lambda t: EPOCH + t - 5 * (t > 20), "clock jumps"),
        (lambda t: 1 + t if t < 9 else EPOCH + t, "clock jumps"),
        (lambda t: EPOCH + t + 37, "s off that of"),
        (lambda t: 0, "no stamps"),
    ],
)
@pytest.mark.parametrize("faulty", ["a", "b"])
def test_a_faulty_clock_is_mended_and_named(summary_of, stamp, note, faulty):
    clocks = {faulty: {"stamp": stamp}}
    summary = summary_of(
        drive("a", 20, **clocks.get("a", {})), drive("b", 0, **clocks.get("b", {}))
    )
    assert_gaps(summary, [20])
    assert summary["duration"] == pytest.approx(39.9, abs=0.02)
    assert noted(summary, note)


@pytest.mark.parametrize("jump", [-100, 100])
def test_a_jump_of_the_recorders_own_clock_is_closed(tmp_path, jump):
    def jumped(t):
        return EPOCH + t + jump * (t > 20)

    pairs = zip(drive("a", 20, stamp=jumped), drive("b", 0, stamp=jumped), TIME, strict=True)
    rows = [(topic, jumped(t), value) for *pair, t in pairs for topic, _, value in pair]
    summary = analyze(read_recording(bags.write_bag(tmp_path / "bag", rows, "sqlite3"))).summary
    assert_gaps(summary, [20])
    assert summary["duration"] == pytest.approx(39.9, abs=0.01)


def test_stamps_in_simulated_time_win_over_log_times(summary_of):
    parts = [drive(name, ahead, stamp=lambda t: t) for name, ahead in (("a", 20), ("b", 0))]
    # Four times real time, with a pause of the simulator.
    fast = [
        [
            (topic, EPOCH + t / 4 + 30 * (t > 20), value)
            for t, (topic, _, value) in zip(TIME, part, strict=True)
        ]
        for part in parts
    ]
    summary = summary_of(*fast)
    assert summary["duration"] == pytest.approx(39.9)
    assert noted(summary, "simulated time, at 4 times")


def test_a_looped_recording_is_analysed_once(summary_of):
    parts = drive("a", 20), drive("b", 0)
    again = [[(topic, logged + 40, value) for topic, logged, value in part[:150]] for part in parts]
    summary = summary_of(*parts, *again)
    assert_gaps(summary, [20])
    assert summary["vehicles"][0]["distance"] == pytest.approx(399, rel=1e-3)
    assert noted(summary, "starts over")


def test_a_parked_vehicle_still_gets_a_summary(summary_of):
    parked = [("/odom", EPOCH + t, bags.odometry(EPOCH + t, 5, 5, 0)) for t in TIME]
    (vehicle,) = summary_of(parked)["vehicles"]
    assert (vehicle["distance"], vehicle["speed_std"]) == pytest.approx((0, 0), abs=1e-9)


def test_a_bag_without_vehicles_lists_its_topics(summary_of):
    with pytest.raises(InputError, match=r"no readable Odometry.*/chatter"):
        summary_of([("/chatter", EPOCH, bags.text("hello"))])


def test_the_autoware_bag():
    summary = analyze(read_recording(public_data("bag_ego_trajectory.db3"))).summary
    (vehicle,) = summary["vehicles"]
    assert vehicle["distance"] == pytest.approx(166.9, rel=0.01)
    assert summary["min_gap"] is None


def test_a_clock_can_be_taken_as_it_is(summary_of):
    parts = drive("a", 20), drive("b", 0, stamp=lambda t: EPOCH + t + 1)
    assert_gaps(summary_of(*parts, clock="stamp"), [30])
    assert_gaps(summary_of(*parts, clock="log"), [20])
