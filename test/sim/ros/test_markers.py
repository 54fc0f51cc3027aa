import itertools
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from trajectory_msgs.msg import JointTrajectory
from visualization_msgs.msg import MarkerArray

from platoon_common.files.yaml_text import read_yaml
from platoon_common.ros import cdr
from platoon_control.ros import topics
from platoon_sim.ros.markers import COLOURS

RVIZ = Path(__file__).parents[3] / "config" / "platoon.rviz"


@pytest.mark.parametrize(
    ("scenario", "topic", "follower"),
    [("paper", "odom", (-3.5, 0)), ("robots", "road_odom", (1.375, 0))],
)
def test_markers_show_the_vehicles_and_each_state_of_a_link(ros, scenario, topic, follower):
    ros.add("markers", {"scenario": scenario, "platoon.followers": 1})
    drawn = ros.collect(MarkerArray, topics.MARKERS)
    odometry = [ros.publisher(Odometry, f"/vehicle_{index}/{topic}") for index in (0, 1)]
    link = ros.publisher(JointTrajectory, "/vehicle_1/predecessor")

    def latest():
        return {(marker.ns, marker.id): marker for marker in drawn[-1].markers} if drawn else {}

    def shows(state, time, sent):
        for publisher, position in zip(odometry, (3.0, 1.5), strict=True):
            publisher.publish(cdr.encode_odometry(time, "road", "", position, 0.3))
        if sent is not None:
            link.publish(cdr.encode_beacon(sent, "vehicle_0", [(sent, 3.0, 0.3, 0.0, 0.0)]))
        ros.spin_for(0.05)
        marker = latest().get(("links/predecessor", 1))
        return marker and (marker.color.r, marker.color.g) == pytest.approx(COLOURS[state][:2])

    ros.spin_until(lambda: shows("live", 10.0, 9.98), "a live link")
    ros.spin_until(lambda: shows("late", 12.0, 10.5), "a late link")
    seconds = itertools.count(13)
    ros.spin_until(lambda: shows("silent", next(seconds), None), "a silent link")
    hull = latest()["vehicles", 1]
    assert (hull.pose.position.x, hull.pose.position.y) == pytest.approx(follower, abs=1e-3)
    view = read_yaml(RVIZ)["Visualization Manager"]
    assert view["Global Options"]["Fixed Frame"] == hull.header.frame_id
    assert view["Displays"][0]["Topic"]["Value"] == topics.MARKERS
