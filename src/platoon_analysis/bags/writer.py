"""Writes a rosbag2 folder in MCAP that stays readable if the writer never gets to close it."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from platoon_analysis.bags.mcap_file import McapFile
from platoon_analysis.bags.storage import Topic
from platoon_common.errors import InputError
from platoon_common.files.text import write_text

METADATA_VERSION = 8  # rosbag2's own; the newest that has QoS as text, as MCAP channels do

_FOREVER = {"sec": 9223372036, "nsec": 854775807}
_NEXT_TYPE = "=" * 80 + "\nMSG: {}\n"

# The lines of a .msg file, for a type (first) and for each type within it.
Fields = Mapping[str, Sequence[str]]


class BagWriter:
    """`write` adds a message. After `flush`, all of them survive the death of the process."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: already exists. Name a new folder for the bag.")
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{folder.name}_0.mcap"
        self._file = self._path.open("xb")
        self._mcap = McapFile(self._file, profile="ros2", library="platoon_control")
        self.write, self.flush = self._mcap.write, self._mcap.flush
        self._schemas: dict[str, int] = {}
        self._hashes: dict[str, str] = {}
        self._topics: dict[int, Topic] = {}
        self.flush()

    def add_topic(self, topic: Topic, fields: Fields | None = None) -> int:
        """Return the channel to write the topic's messages to.

        `fields` are those of the installed type. Without them it is taken to be Jazzy's.
        """
        if topic.type not in self._schemas:
            text, self._hashes[topic.type] = _definition(topic.type, fields)
            self._schemas[topic.type] = self._mcap.add_schema(topic.type, "ros2msg", text)
        metadata = {"offered_qos_profiles": _qos(topic.latched)}
        channel = self._mcap.add_channel(topic.name, "cdr", self._schemas[topic.type], metadata)
        self._topics[channel] = topic
        return channel

    def close(self) -> None:
        """Write the index and `metadata.yaml`."""
        with self._file:
            self._mcap.finish()
            os.fsync(self._file.fileno())
        document = {"rosbag2_bagfile_information": self._metadata()}
        write_text(self.folder / "metadata.yaml", yaml.safe_dump(document, sort_keys=False))

    def abandon(self) -> None:
        """Give up after a failed write, keeping the chunks that were finished."""
        with contextlib.suppress(OSError):
            self._file.close()

    def _metadata(self) -> dict[str, Any]:
        counts = self._mcap.counts

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": self._mcap.first},
                "duration": {"nanoseconds": self._mcap.last - self._mcap.first},
                "message_count": counts.total(),
            }

        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": self._describe(topic), "message_count": counts[channel]}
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
        return {
            "name": topic.name,
            "type": topic.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": _qos(topic.latched),
            "type_description_hash": self._hashes[topic.type],
        }


def _definition(name: str, fields: Fields | None) -> tuple[str, str]:
    """Return a type's schema and its hash."""
    jazzy = _jazzy()
    known = name in jazzy.types
    if fields is not None:
        text = "".join(
            (_NEXT_TYPE.format(inner.replace("/msg/", "/")) if inner != name else "")
            + "".join(f"{line}\n" for line in lines)
            for inner, lines in fields.items()
        )
        installed = get_typestore(Stores.EMPTY)
        try:
            installed.register(get_types_from_msg(text, name))
            digest = installed.hash_rihs01(name)
        except (TypesysError, KeyError):  # rosbags knows no wstring; the hash is optional
            digest = ""
        if not known or digest != jazzy.hash_rihs01(name):
            return text, digest
    # Where the fields agree, this text is the better one: it also names the constants.
    return jazzy.generate_msgdef(name, ros_version=2)[0], jazzy.hash_rihs01(name)


@cache
def _jazzy() -> Typestore:
    return get_typestore(Stores.ROS2_JAZZY)


@cache
def _qos(latched: bool) -> str:
    """Return the profile with which a player should offer the topic, in rmw's numbering."""
    profile = {
        "history": 1,
        "depth": 1 if latched else 100,
        "reliability": 1,
        "durability": 1 if latched else 2,
        "deadline": dict(_FOREVER),
        "lifespan": dict(_FOREVER),
        "liveliness": 1,
        "liveliness_lease_duration": dict(_FOREVER),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)
