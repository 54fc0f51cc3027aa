"""A bag describes its messages as the ROS that recorded them defines them."""

import struct

import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from platoon_analysis.bags.storage import Topic
from platoon_analysis.bags.writer import BagWriter
from platoon_analysis.ros.message_types import message_class, message_fields
from platoon_common.ros.distributions import encode_range

RANGE = "sensor_msgs/msg/Range"


def decoded(folder, name, fields, data):
    """Return the message as each of two other readers decodes it, from the bag's schema alone."""
    writer = BagWriter(folder)
    writer.write(writer.add_topic(Topic("/topic", name), fields), 1, data)
    writer.close()
    with AnyReader([folder]) as reader:
        first = reader.deserialize(next(reader.messages())[2], name)
    with next(folder.glob("*.mcap")).open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        return first, next(reader.iter_decoded_messages())[3]


@pytest.mark.parametrize(
    "name",
    [
        "diagnostic_msgs/msg/DiagnosticArray",  # byte, and a sequence of messages
        "nav_msgs/msg/Odometry",  # arrays
        "rcl_interfaces/msg/ParameterDescriptor",  # bool, and bounded sequences
        "std_msgs/msg/Empty",
    ],
)
def test_the_fields_are_those_of_the_published_definition(name):
    published = get_typestore(Stores.ROS2_JAZZY).fielddefs
    for inner, lines in message_fields(name).items():
        assert get_types_from_msg("\n".join(lines), inner)[inner][1] == published[inner][1]


def test_a_range_of_humble_decodes(tmp_path):
    fields = message_fields(RANGE)
    fields[RANGE] = [line for line in fields[RANGE] if "variance" not in line]
    data = struct.pack("<4siII2sBx4f", b"\0\1\0\0", 3, 0, 2, b"a", 1, 0.5, 0.0, 9.0, 2.5)
    for message in decoded(tmp_path / "bag", RANGE, fields, data):
        assert (message.header.stamp.sec, message.range) == (3, 2.5)
        assert not hasattr(message, "variance")


def test_our_range_is_the_installed_one(tmp_path):
    data = encode_range(3.0, "front", 9.0, 2.5)
    for message in decoded(tmp_path / "bag", RANGE, message_fields(RANGE), data):
        assert (message.header.frame_id, message.range) == ("front", 2.5)


def test_a_labs_own_type_decodes(tmp_path):
    name, own = "geometry_msgs/msg/PointStamped", "lab_msgs/msg/Target"
    sent = message_class(name)()
    sent.point.y = 4.0
    fields = {own if key == name else key: lines for key, lines in message_fields(name).items()}
    for message in decoded(tmp_path / "bag", own, fields, serialize_message(sent)):
        assert message.point.y == 4.0
