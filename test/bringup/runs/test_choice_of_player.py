"""`ros2 bag play` is chosen only where it reads the bag. rosbag2 itself is stood in for."""

import sys
from types import SimpleNamespace

import pytest

from platoon_bringup.runs.replay import uses_our_player
from platoon_common.errors import InputError
from support.release import DATA

BAG = DATA / "run" / "bag"


def install_rosbag2(monkeypatch, reads_mcap):
    def open_bag(storage, _converter):
        assert storage.uri == str(BAG)
        if not reads_mcap:
            raise RuntimeError("No storage could be initialized from the inputs.")

    rosbag2 = SimpleNamespace(
        StorageOptions=SimpleNamespace,
        ConverterOptions=lambda source, target: None,
        SequentialReader=lambda: SimpleNamespace(open=open_bag),
    )
    monkeypatch.setitem(sys.modules, "ros2bag", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "rosbag2_py", rosbag2)


def test_ros2_bag_plays_what_it_can(monkeypatch):
    install_rosbag2(monkeypatch, reads_mcap=True)
    assert not uses_our_player("auto", BAG, 1.0)
    assert uses_our_player("auto", BAG, None)  # it has no rate `max`
    assert uses_our_player("platoon", BAG, 1.0)


def test_without_the_mcap_plugin_ours_plays(monkeypatch):
    install_rosbag2(monkeypatch, reads_mcap=False)
    assert uses_our_player("auto", BAG, 1.0)
    with pytest.raises(InputError, match="rosbag2-storage-mcap"):
        uses_our_player("ros2bag", BAG, 1.0)
