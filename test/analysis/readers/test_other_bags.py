"""ROS 1 bags, and bags that have poses or TF in place of odometry."""

import numpy as np
import pytest
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from platoon_analysis.analysis import analyze
from platoon_analysis.readers import ReadOptions, read_recording
from platoon_common.errors import InputError
from support import bags

TIME = 1.7e9 + np.arange(100) / 10
ALONG = np.arange(100) / 20


def summarise(path, **options):
    return analyze(read_recording(path, ReadOptions(**options))).summary


def write(folder, rows):
    return bags.write_bag(folder / "bag", sorted(rows, key=lambda row: row[1]))


def assert_two_robots(summary, names):
    assert [v["name"] for v in summary["vehicles"]] == names
    assert [v["distance"] for v in summary["vehicles"]] == pytest.approx([4.95] * 2)
    assert (summary["vehicles"][1]["mean_gap"], summary["min_gap"]) == pytest.approx((2, 2))


def transform(time, parent, child, x=0.0, y=0.0, yaw=0.0):
    turn = bags.message(
        "geometry_msgs/Quaternion", x=0.0, y=0.0, z=np.sin(yaw / 2), w=np.cos(yaw / 2)
    )
    shift = bags.message("geometry_msgs/Vector3", x=float(x), y=float(y), z=0.0)
    return bags.message(
        "geometry_msgs/TransformStamped",
        header=bags.header(time, parent),
        child_frame_id=child,
        transform=bags.message("geometry_msgs/Transform", translation=shift, rotation=turn),
    )


def tf(*transforms):
    return bags.message("tf2_msgs/TFMessage", transforms=list(transforms))


def pose(time, x, covariance=False):
    own = bags.odometry(time, x, 0, 0)
    kind = "PoseWithCovarianceStamped" if covariance else "PoseStamped"
    body = own.pose if covariance else own.pose.pose
    return bags.message(f"geometry_msgs/{kind}", header=own.header, pose=body)


@pytest.mark.parametrize(
    "make", [pose, lambda t, x: pose(t, x, True), lambda t, x: transform(t, "map", "body", x)]
)
def test_poses(tmp_path, make):
    rows = [
        (f"/{name}/pose", t, make(t, s + ahead))
        for t, s in zip(TIME, ALONG, strict=True)
        for name, ahead in (("a", 0), ("b", 2))
    ]
    rows += [("/goal_pose", t, pose(t, 50 + 9 * s)) for t, s in zip(TIME, ALONG, strict=True)]
    summary = summarise(write(tmp_path, rows))
    assert_two_robots(summary, ["b", "a"])
    assert summary["unused"] == ["/goal_pose"]


@pytest.mark.parametrize("with_odometry", [False, True])
@pytest.mark.parametrize("own_trees", [False, True])
def test_tf_puts_robots_with_their_own_odometry_in_one_frame(tmp_path, own_trees, with_odometry):
    rows = []
    # Both drive north. The second one's odometry is turned against the map.
    for name, start, yaw in (("r1", 0, np.pi / 2), ("r2", 2, np.pi)):
        space, prefix = (f"/{name}", "") if own_trees else ("", f"{name}/")
        odom, base = f"{prefix}odom", f"{prefix}base_footprint"
        fixed = transform(0, "map", odom, 3, start, yaw), transform(0, base, f"{prefix}base_link")
        rows.append((f"{space}/tf_static", TIME[0], tf(*fixed)))
        for t, s in zip(TIME, ALONG, strict=True):
            x, y = s * np.sin(yaw), s * np.cos(yaw)
            wheel = transform(t, f"{prefix}base_link", f"{prefix}wheel", yaw=s)
            rows.append((f"{space}/tf", t, tf(transform(t, odom, base, x, y), wheel)))
            rows += [
                (f"/{name}/odom", t, bags.odometry(t, x, y, 0.5, f"{name}/odom"))
            ] * with_odometry
    summary = summarise(write(tmp_path, rows))
    assert_two_robots(summary, ["r2", "r1"])
    assert any("r1/base_footprint" in row["source"] for row in summary["understood"])


def test_tf_from_motion_capture(tmp_path):
    rows = [
        ("/tf", t, tf(transform(t, "world", "red", s), transform(t, "world", "blue", s + 2)))
        for t, s in zip(TIME, ALONG, strict=True)
    ]
    bag = write(tmp_path, rows)
    assert_two_robots(summarise(bag), ["blue", "red"])
    assert len(summarise(bag, vehicles=("red",))["vehicles"]) == 1


def test_a_reset_of_odometry_is_no_road(tmp_path):
    rows = [("/odom", t, bags.odometry(t, s % 3, 0, 0.5)) for t, s in zip(TIME, ALONG, strict=True)]
    summary = summarise(write(tmp_path, rows))
    assert summary["vehicles"][0]["distance"] == pytest.approx(4.95)
    assert any("jump(s) of position" in note for note in summary["notes"])


@pytest.mark.parametrize("kind", ["odometry", "tf"])
@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros_1(tmp_path, kind, compression):
    types = get_typestore(Stores.ROS1_NOETIC)
    if "tf2_msgs/msg/TFMessage" not in types.types:
        definition = "geometry_msgs/TransformStamped[] transforms"
        types.register(get_types_from_msg(definition, "tf2_msgs/msg/TFMessage"))
    writer = Writer(tmp_path / "run.bag")
    if compression:
        writer.set_compression(Writer.CompressionFormat[compression])
    with writer:
        connections = {}
        for t, s in zip(TIME, ALONG, strict=True):
            for name, x in (("a", s), ("b", s + 2)):
                topic, value = f"/{name}/odom", bags.odometry(t, x, 0, 0.5)
                if kind == "tf":
                    topic, value = "/tf", tf(transform(t, "map", f"{name}/base_link", x))
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic, value.__msgtype__, typestore=types
                    )
                data = bags.TYPES.cdr_to_ros1(bags.serialise(value), value.__msgtype__)
                assert types.deserialize_ros1(data, value.__msgtype__)
                writer.write(connections[topic], round(t * 1e9), data)
    assert_two_robots(summarise(tmp_path / "run.bag"), ["b", "a"])
    (tmp_path / "cut.bag").write_bytes((tmp_path / "run.bag").read_bytes()[:6000])
    with pytest.raises(InputError, match="rosbag reindex"):
        summarise(tmp_path / "cut.bag")
