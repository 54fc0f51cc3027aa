import signal
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="rclpy is not installed")

from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader

from platoon_analysis.analysis import analyze
from platoon_analysis.bags.storage import Bag
from platoon_analysis.lane import encode_lane
from platoon_analysis.readers import read_recording
from platoon_analysis.recording import Lineup
from platoon_analysis.ros.message_types import message_class
from platoon_analysis.ros.recorder import Recorder
from platoon_common.errors import InputError
from platoon_common.ros import qos
from support import bags
from support.recordings import link, wavy_run


class Player:
    """Publishes serialised messages, keeping them for subscribers that come late."""

    def __init__(self, ros):
        self._ros, self._publishers = ros, {}

    def publish(self, topic, value):
        if topic not in self._publishers:
            kind, profile = message_class(value.__msgtype__), qos.stream(True, depth=2000)
            self._publishers[topic] = self._ros.probe.create_publisher(kind, topic, profile)
        self._publishers[topic].publish(bags.serialise(value))

    def wait_until_heard(self):
        def heard():
            return all(p.get_subscription_count() for p in self._publishers.values())

        self._ros.spin_until(heard, "the recorder's subscriptions")

    def drive(self, steps, start=0):
        for step in range(start, start + steps):
            time = step * 0.02
            self.publish("/clock", bags.clock(time))
            for index in (0, 1):
                odometry = bags.odometry(time, 20 * (time - index), 0, 20)
                self.publish(f"/vehicle_{index}/odom", odometry)
                self.publish(f"/vehicle_{index}/beacon", bags.beacon(time, index, 20 * time))


def parameters(folder):
    return {"output": str(folder), "platoon.followers": 1}


def saved_steps(folder):
    messages = Bag(folder).messages(lambda topic: topic.name == "/vehicle_1/odom")
    return sum(1 for _ in messages)


def test_every_message_is_kept_at_its_step_and_other_readers_agree(ros, tmp_path):
    jammed = link(lambda sent: np.where((sent > 20) & (sent < 30), np.nan, 0.2), period=0.2)
    run = wavy_run([0.1, 0.11], links=[jammed], step=0.2)
    *body, ended = bags.run_messages(run)
    body.sort(key=lambda row: (round(row[1], 6), row[0] != "/clock"))
    recorder = ros.add("recorder", parameters(tmp_path / "bag"))
    player = Player(ros)
    for topic, _, value in body:
        player.publish(topic, value)
    player.wait_until_heard()
    player.publish(ended[0], ended[2])
    ros.spin_until(lambda: ros.finished, "the recorder to finish")
    recorder.close()

    sent = sorted(
        (t, round(time * 1e9), bags.serialise(value)) for t, time, value in [*body, ended]
    )
    with (tmp_path / "bag" / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        kept = [(c.topic, m.log_time, m.data) for _, c, m, _ in reader.iter_decoded_messages()]
    assert sorted(kept) == sent
    with AnyReader([tmp_path / "bag"]) as reader:
        decoded = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages()]
        assert reader.message_count == len(decoded) == len(sent)
    (found,) = read_recording(tmp_path / "bag").links
    assert found.arrived == pytest.approx(jammed.arrived, nan_ok=True)


def test_a_best_effort_topic_is_recorded_under_its_usual_name(ros, tmp_path):
    remapped = {"/vehicle_0/odom": "/robot/wheels"}
    own = {**parameters(tmp_path / "bag"), "simulator.plant": "external"}
    ros.add("recorder", own, remappings=remapped)
    sensor = ros.publisher(message_class("nav_msgs/msg/Odometry"), "/robot/wheels", qos.SENSOR)

    def recorded():
        sensor.publish(bags.serialise(bags.odometry(1, 2, 0, 3)))
        return list(Bag(tmp_path / "bag").messages(lambda topic: True))

    ros.spin_until(recorded, "a message on disk")
    topic, logged, _ = recorded()[0]
    assert topic.name == "/vehicle_0/odom"
    assert logged > 1e18


def test_a_killed_recorder_leaves_a_bag_that_says_so(ros, tmp_path):
    process = ros.start("recorder", parameters(tmp_path / "bag"))
    player = Player(ros)
    player.drive(200)
    player.wait_until_heard()
    ros.spin_until(lambda: saved_steps(tmp_path / "bag") == 200, "an unasked flush")
    process.send_signal(signal.SIGKILL)
    process.wait()
    analysis = analyze(read_recording(tmp_path / "bag"))
    assert analysis.summary["cut_short"]
    assert analysis.summary["vehicles"][1]["distance"] == pytest.approx(199 * 0.4)
    assert "cut short" in analysis.verdict_text()


def test_a_full_disk_ends_the_recorder_and_keeps_what_fitted(ros, tmp_path):
    limit = "import os, resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (2**20,) * 2); "
    limit += "os.execv(sys.argv[1], sys.argv[1:])"
    process = ros.start(
        "recorder", parameters(tmp_path / "bag"), prefix=[sys.executable, "-c", limit]
    )
    player = Player(ros)
    player.drive(100)
    player.wait_until_heard()
    ros.spin_until(lambda: saved_steps(tmp_path / "bag") == 100, "a flush")
    noise = np.random.default_rng(0)

    def full():
        player.publish("/platoon/route", bags.text(noise.bytes(10_000).hex()))
        return process.poll() is not None

    ros.spin_until(full, "the disk to fill")
    assert process.returncode == 1
    assert "cannot be written" in process.log.read_text()
    assert "Traceback" not in process.log.read_text()
    recording = read_recording(tmp_path / "bag")
    assert recording.cut_short
    assert len(recording.vehicles[1].time) == 100


def test_an_earlier_bag_is_not_overwritten(ros, tmp_path):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "bag_0.mcap").write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        ros.add("recorder", parameters(tmp_path / "bag"))
    assert (tmp_path / "bag" / "bag_0.mcap").read_text() == "precious"


def test_the_lane_and_strangers_are_recorded(ros, tmp_path):
    recorder = Recorder(ros.probe, tmp_path / "bag", followers=1, sim_time=True, strangers=1)
    player = Player(ros)
    lineups = (Lineup(0.0, (0, 1), (0, 1)), Lineup(0.1, (0, 2, 1), (0, 1)))
    for lineup in lineups:
        player.publish("/platoon/lane", bags.text(encode_lane(lineup, ())))
    player.publish("/vehicle_1/supervision", bags.supervision(0, 3.0, 2))
    player.drive(10)
    for time in np.arange(10) * 0.02:
        player.publish("/vehicle_2/odom", bags.odometry(time, 20 * time - 8, 0, 20))
    player.wait_until_heard()

    def saved():
        return sum(1 for _ in Bag(tmp_path / "bag").messages(lambda topic: True)) == 63

    ros.spin_until(saved, "every message on disk")
    recorder.close()
    summary = analyze(read_recording(tmp_path / "bag")).summary
    assert [vehicle["stranger"] for vehicle in summary["vehicles"]] == [False, False, True]
    assert summary["vehicles"][1]["min_gap"] == pytest.approx(12)
    assert summary["in_charge"]["gap"] == 1
