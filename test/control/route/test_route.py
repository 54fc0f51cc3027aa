import math

import numpy as np
import pytest

from platoon_common.errors import InputError
from platoon_control.route.follower import RouteFollower
from platoon_control.route.line import Pose
from platoon_control.route.load import load_route
from platoon_control.route.settings import RouteSettings
from platoon_control.settings import VehicleSettings

ROBOT = VehicleSettings(length=0.3)
ANGLES = np.linspace(0, 2 * np.pi, 200)
EIGHT = np.column_stack([3 * np.sin(ANGLES), 1.5 * np.sin(2 * ANGLES)]).tolist()
SQUARE = [[0, 0], [3, 0], [3, 3], [-3, 3], [-3, 0], [0, 0]]


def follower_on(start=0.0, **keys):
    settings = RouteSettings(**keys)
    route = load_route(settings, [ROBOT])
    return route, RouteFollower(route, settings, ROBOT, 1, start)


def drive(follower, pose, distance, step=0.02):
    places = []
    for _ in range(round(distance / step)):
        places.append(follower.locate(*pose))
        turn = follower.yaw_rate(0.3) * step / 0.3
        pose = pose.then(Pose(step * math.cos(turn / 2), step * math.sin(turn / 2), turn))
    return np.array(places)


def test_an_oval_has_its_closed_form():
    route, follower = follower_on(waypoints="Oval", straight=4, radius=2)
    assert route.length == pytest.approx(8 + 4 * math.pi, rel=1e-4)
    follower.expect(5)
    assert follower.locate(5.9, 2, math.pi / 2) == pytest.approx(
        (4 + math.pi + 0.15, 0.1, False), abs=1e-3
    )
    assert follower.locate(5.8, 2, math.pi / 2).off_route
    assert follower.locate(6, 2, -math.pi / 2).off_route
    assert follower.locate(math.nan, 2, 0).off_route


@pytest.mark.parametrize(("waypoints", "worst"), [("oval", 0.01), (EIGHT, 0.02), (SQUARE, 0.08)])
def test_position_is_continuous_over_laps_and_crossings(waypoints, worst):
    route, follower = follower_on(-1.0, waypoints=waypoints)
    assert route.loop
    places = drive(follower, route.pose_at(-1.15).then(Pose(0, 0.1, 0.3)), 2.2 * route.length)
    position, lateral, off_route = places.T
    assert position[0] == pytest.approx(-1, abs=0.01)
    assert position[-1] == pytest.approx(2.2 * route.length - 1, rel=0.02)
    assert np.diff(position).min() > 0 and np.diff(position).max() < 0.06
    assert np.abs(lateral[100:]).max() < worst and not off_route.any()


def test_a_restart_finds_its_branch_by_heading_and_its_lap_by_the_hint():
    route, follower = follower_on(waypoints=EIGHT)
    crossing = 3.5 * route.length
    follower.expect(crossing - 0.4 * route.length)
    assert follower.locate(*route.pose_at(crossing)).position == pytest.approx(crossing + 0.15)


def test_an_open_route_runs_on_straight_at_both_ends():
    route, follower = follower_on(-2.0, waypoints=[[0, 0], [0, 5], [5, 5]])
    assert not route.loop
    assert follower.locate(-0.1, -2, math.pi / 2) == pytest.approx((-1.85, 0.1, False))
    assert follower.locate(7, 5, 0) == pytest.approx((route.length + 2.15, 0, False))
    distances = np.linspace(-3, 14, 30)
    np.testing.assert_allclose(route.poses_at(distances), [*map(route.pose_at, distances)])


def test_odometry_may_count_from_the_spawn_point():
    keys = {"waypoints": [[0, 0], [0, 9]], "odometry": "spawn"}
    _, lined_up = follower_on(-1.0, **keys)
    assert lined_up.locate(2, 0.1, 0) == pytest.approx((1, 0.1, False))
    _, placed = follower_on(-1.0, start_poses={1: (1, 3, math.pi)}, **keys)
    assert placed.locate(1, -2, -math.pi / 2) == pytest.approx((5.15, 0, False))


def test_steering_keeps_to_the_turn_radius():
    _, follower = follower_on(waypoints=[[0, 0], [9, 0]], min_turn_radius=2)
    follower.locate(1, 0.14, 0.5)
    assert follower.yaw_rate(0.3) == pytest.approx(-0.15)


def test_a_scan_gives_the_gap_along_the_bend_and_ignores_other_lanes():
    route, follower = follower_on(waypoints="oval", straight=0, radius=1)
    follower.locate(*route.pose_at(-0.15))
    sensor = route.pose_at(-0.15).then(Pose(0.1, 0, 0))

    def gap(*points):
        east, north = (np.array(points) - sensor[:2]).T
        return follower.gap(np.arctan2(north, east) - sensor.yaw, np.hypot(east, north), 0.05)

    wall, ahead = (0.8, -0.1), (math.sin(1.5), 1 - math.cos(1.5))
    assert gap(wall, ahead, (0, 2)) == pytest.approx(1.5, abs=2e-3)
    assert follower.gap(np.zeros(1), np.array([-np.inf]), 0.05) == 0
    assert gap(wall) == math.inf
    assert follower.gap(np.zeros(2), np.array([np.inf, np.nan])) == math.inf


def test_latitude_and_longitude_become_metres(tmp_path):
    path = tmp_path / "route.csv"
    path.write_text("Lat;Lon\n45,00;179,995\n45,00;-179,995\n45,01;-179,995\n")
    route, _ = follower_on(waypoints=str(path))
    # At 45° a degree is 78,847 m of longitude and 111,132 m of latitude.
    assert route.points[-1] == pytest.approx([788.47, 1111.32], abs=0.2)
    shifted, _ = follower_on(waypoints=str(path), origin=(45.01, 179.995))
    assert shifted.points[0] == pytest.approx([0, -1111.32], abs=0.02)


def test_a_logger_at_rest_leaves_no_knot_in_the_route():
    jitter = np.random.default_rng(0).uniform(-0.01, 0.01, (200, 2)) + np.array([2, 0])
    route, _ = follower_on(waypoints=[[0, 0], *jitter.tolist(), [4, 0]])
    assert route.length == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,0\n5,0", "states no unit.*route.distance_unit"),
        ("a,b\n0,0\n5,0", "no columns named x and y"),
        ("lat,lon\n0,0\n95,0", "line 3: 'lat' is beyond"),
        ("x_m,y_m\n0,0", "at least two waypoints"),
        ("x_m,y_m\n1,1\n1,1", "is 0 m long"),
        ("x_m,y_m\n0,0\n5,0\n1,0", "doubles back near x = 4.9"),
        ("x_m,y_m\n0,0\n9e7,0", "more than 2,000,000 samples"),
    ],
)
def test_bad_waypoints_are_refused(tmp_path, text, message):
    path = tmp_path / "route.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        follower_on(waypoints=str(path))
