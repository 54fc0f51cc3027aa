"""Writes a rosbag2 folder in MCAP that stays readable if the writer never gets to close it."""

import contextlib
import os
from collections import Counter
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer
from rosbags.typesys import Stores, get_typestore

from platoon_analysis.bags.storage import Topic
from platoon_control.errors import InputError
from platoon_control.files.text import write_text

METADATA_VERSION = 8  # rosbag2's own; the newest that has QoS as text, as MCAP channels do

_FOREVER = {"sec": 9223372036, "nsec": 854775807}


class BagWriter:
    """After `flush`, everything written so far survives the death of the process."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: already exists. Name a new folder for the bag.")
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{folder.name}_0.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2", library="platoon_control")
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._schemas: dict[str, int] = {}
        self._topics: dict[int, Topic] = {}
        self._counts: Counter[int] = Counter()
        self._first, self._last = 2**63 - 1, 0
        self.flush()

    def add_topic(self, topic: Topic) -> int:
        """Return the channel to write the topic's messages to."""
        if topic.type not in self._schemas:
            known = topic.type in self._types.types
            text = self._types.generate_msgdef(topic.type, ros_version=2)[0] if known else ""
            schema = self._mcap.register_schema(topic.type, "ros2msg", text.encode())
            self._schemas[topic.type] = schema
        channel: int = self._mcap.register_channel(
            topic.name, "cdr", self._schemas[topic.type], {"offered_qos_profiles": _qos(topic)}
        )
        self._topics[channel] = topic
        return channel

    def write(self, channel: int, time: int, data: bytes) -> None:
        """Add one serialised message, logged at `time` in nanoseconds."""
        self._mcap.add_message(channel, time, data, time)
        self._counts[channel] += 1
        if time > self._last:
            self._last = time
        if time < self._first:
            self._first = time

    def flush(self) -> None:
        self._mcap.flush()  # type: ignore[no-untyped-call]

    def close(self) -> None:
        """Write the index and `metadata.yaml`."""
        with self._file:
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self._file.flush()
            os.fsync(self._file.fileno())
        document = {"rosbag2_bagfile_information": self._metadata()}
        write_text(self.folder / "metadata.yaml", yaml.safe_dump(document, sort_keys=False))

    def abandon(self) -> None:
        """Give up after a failed write, keeping the chunks that were finished."""
        with contextlib.suppress(OSError):
            self._file.close()

    def _metadata(self) -> dict[str, Any]:
        def extent() -> dict[str, Any]:
            first = min(self._first, self._last)
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": self._last - first},
                "message_count": self._counts.total(),
            }

        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": self._describe(topic), "message_count": self._counts[channel]}
                for channel, topic in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "custom_data": {"platoon_control_format": "1"},
            "ros_distro": os.environ.get("ROS_DISTRO", "jazzy"),
        }

    def _describe(self, topic: Topic) -> dict[str, str]:
        known = topic.type in self._types.types
        return {
            "name": topic.name,
            "type": topic.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": _qos(topic),
            "type_description_hash": self._types.hash_rihs01(topic.type) if known else "",
        }


def _qos(topic: Topic) -> str:
    """Return the profile with which a player should offer the topic, in rmw's numbering."""
    profile = {
        "history": 1,
        "depth": 1 if topic.latched else 100,
        "reliability": 1,
        "durability": 1 if topic.latched else 2,
        "deadline": dict(_FOREVER),
        "lifespan": dict(_FOREVER),
        "liveliness": 1,
        "liveliness_lease_duration": dict(_FOREVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)
