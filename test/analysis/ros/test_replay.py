import json
import subprocess
import sys
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from platoon_analysis.analysis import analyze
from platoon_analysis.bags import cdr
from platoon_analysis.readers import read_recording
from platoon_bringup.runs import replay
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario, write_scenario
from platoon_common.errors import InputError
from platoon_common.ros import qos
from support import bags
from support.launching import launch_command
from support.recordings import assert_alike

DEEP = qos.stream(lockstep=False, depth=5000)
OVERRIDES = (
    *("platoon.followers=2", "road.length=120", "controller.law=predictive"),
    *("safety.enabled=true", "vehicle.range_sensor=false", "disturbance.amplitude=0"),
    "attacks=[{kind: jam, start_time: 2, end_time: 3}, {kind: latency, max: 0.1, start_time: 5}]",
)


def platoon(*arguments):
    command = [sys.executable, "-m", "platoon_bringup", *map(str, arguments), "--json"]
    done = subprocess.run(command, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The results folder and the summary of a short run on the graph."""
    folder = tmp_path_factory.mktemp("graph") / "paper"
    overrides = [word for override in OVERRIDES for word in ("--set", override)]
    return folder, platoon("run", "--single-process", "--no-report", "-o", folder, *overrides)


def test_a_runs_bag_gives_the_summary_of_the_run_and_of_the_engine(run):
    folder, summary = run
    assert analyze(read_recording(folder / "bag")).summary == summary
    engine = analyze(simulate(load_scenario("paper", OVERRIDES), name="paper")).summary
    assert engine["interventions"] > 0
    assert_alike(summary, engine, tolerance=1e-3)


@pytest.fixture
def foreign_bag(tmp_path):
    rows = [("/car/odom", 1000 + k / 10, bags.odometry(1000 + k / 10, k, 0, 10)) for k in range(41)]
    return bags.write_bag(
        tmp_path / "foreign", [*rows, ("/chatter", 1004, bags.text("hi"))], "sqlite3"
    )


def play(ros, parameters):
    odometry = ros.collect(Odometry, "/car/odom", DEEP, raw=True)
    clock = ros.collect(Clock, "/clock", DEEP, raw=True)
    ros.add("replay", parameters)
    return odometry, clock


def test_a_bag_is_published_whole_with_a_clock_and_no_faster_than_asked(ros, foreign_bag):
    began = time.monotonic()
    odometry, clock = play(ros, {"bag": str(foreign_bag), "rate": 8.0})
    ros.spin_until(lambda: ros.finished and len(odometry) == 41, "the whole bag")
    assert time.monotonic() - began >= 1.0 + 4 / 8
    assert [cdr.odometry(data)[1][0] for data in odometry] == list(range(41))
    times = [cdr.stamp(data)[0] / 1e9 for data in clock]
    assert times == sorted(times)
    assert 1000 == times[0] <= times[-1] <= 1004


def test_a_loop_takes_the_clock_back(ros, foreign_bag):
    odometry, clock = play(ros, {"bag": str(foreign_bag), "rate": 20.0, "loop": True})
    ros.spin_until(lambda: len(odometry) > 3 * 41, "three passes")
    assert [cdr.stamp(data)[0] for data in clock].count(1000 * 10**9) >= 3
    assert not ros.finished


def test_an_unknown_topic_is_refused(ros, foreign_bag):
    with pytest.raises(InputError, match=r"no topic /nope\. It has /car/odom"):
        ros.add("replay", {"bag": str(foreign_bag), "topics": ["/nope"]})


def test_controllers_follow_a_played_leader_through_a_loop(ros, run, tmp_path):
    bag = replay.locate_bag(run[0])
    overrides = [
        "attacks=[]",
        "platoon.time_gap=1.5",
        "initial.speed_error=2",
        "vehicle.range_sensor=true",
    ]
    scenario = replay.following_scenario(bag, [*overrides, "controller.gains=null"], loop=True)
    path = write_scenario(scenario, tmp_path)
    seen = [ros.collect(Odometry, f"/vehicle_{i}/odom", DEEP, raw=True) for i in range(3)]
    player = replay.describe_player(bag, 5.0, True, replay.LEADER_TOPICS, delay=None)
    for node in (*replay.describe_followers(scenario, path, None), player):
        ros.add(node.executable, node.parameters, node.namespace, node.remappings)
    steps = len(read_recording(bag).vehicles[0].time)
    ros.spin_until(lambda: len(seen[0]) > 2 * steps + 20, "two passes", timeout=200)

    def passes(messages):
        rows = np.array([(stamp, x) for stamp, (x, *_) in map(cdr.odometry, messages)])
        pieces = np.split(rows[:, 1], np.flatnonzero(np.diff(rows[:, 0]) < 0) + 1)
        return [piece[-steps:] for piece in pieces[:2]]

    first, second = -np.diff([passes(messages) for messages in seen], axis=0).swapaxes(0, 1)
    assert second == pytest.approx(first, abs=1.0)
    # Follower 1 starts 1.8 m/s too fast: left alone, it would close up by 16 m.
    assert second[0, 0] - second[0, 5] > 0.1
    assert second[:, -1] == pytest.approx(1.5 * 20, abs=2.0)


def test_the_follow_command_ends_with_the_bag(run, tmp_path):
    summary = platoon("replay", run[0], "--follow", "--rate", "5", "--no-report", "-o", tmp_path)
    assert (summary["completed"], summary["collisions"]) == (True, 0)
    assert summary["vehicles"][0]["distance"] == pytest.approx(run[1]["vehicles"][0]["distance"])


def test_only_our_own_bags_can_be_followed(foreign_bag):
    with pytest.raises(InputError, match="use --what-if"):
        replay.following_scenario(foreign_bag, [], loop=False)


def test_ros2_bag_play_makes_a_clock_only_where_the_bag_has_none(run, foreign_bag):
    assert "--clock" in replay.bag_play_command(foreign_bag, 2.0, loop=False)
    ours = replay.bag_play_command(run[0] / "bag", 2.0, loop=True, follow=True)
    assert "--clock" not in ours
    assert ours[ours.index("--topics") + 1 :] == [*replay.LEADER_TOPICS, "/clock"]


def test_the_launch_file_runs_followers_behind_a_bag(run, tmp_path):
    pytest.importorskip("launch_ros", reason="launch_ros is not installed")
    arguments = {"bag": run[0], "follow": "true", "player": "platoon", "output": tmp_path / "out"}
    command = launch_command("replay.launch.py", **arguments)
    done = subprocess.run(command, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stdout.decode()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["completed"]
