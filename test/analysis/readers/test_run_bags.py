import hashlib
import io
import json
import shutil
import sqlite3
import struct
from dataclasses import replace

import numpy as np
import pytest
import zstandard
from mcap.reader import make_reader
from mcap.records import Chunk, MessageIndex
from mcap.stream_reader import StreamReader

from platoon_analysis.analysis import analyze
from platoon_analysis.bags import cdr
from platoon_analysis.bags.storage import Bag, Topic
from platoon_analysis.bags.writer import BagWriter
from platoon_analysis.readers import read_recording
from platoon_analysis.recording import Intervention
from platoon_analysis.results import write_results
from platoon_common.errors import InputError
from support import bags
from support.recordings import assert_alike, link, wavy_run


@pytest.fixture(scope="module")
def run():
    jammed = link(lambda sent: np.where((sent > 20) & (sent < 30), np.nan, 0.2), period=0.2)
    design = {"format": 1, "certified": True, "max_delay": 4.0, "gains": [0, 0.1, 0.2]}
    run = wavy_run([0.1, 0.11], "controller.period=0.1", links=[jammed], design=design, step=0.2)
    leader, follower = (replace(log, command=np.sin(log.time)) for log in run.vehicles)
    follower = replace(follower, interventions=(Intervention(22.0, 23.4, "gap"),))
    return replace(run, vehicles=(leader, follower))


@pytest.fixture(scope="module")
def messages(run):
    return bags.run_messages(run)


def assert_same_summary(path, run):
    assert_alike(
        analyze(replace(read_recording(path), name=run.name)).summary, analyze(run).summary
    )


def digest(folder):
    return {f.name: hashlib.sha256(f.read_bytes()).digest() for f in folder.iterdir()}


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        *(("mcap", mode) for mode in (None, "storage", "file", "message")),
        *(("sqlite3", mode) for mode in (None, "file", "message")),
    ],
)
def test_a_bag_gives_the_summary_of_its_run(tmp_path, run, messages, storage, compression):
    folder = bags.write_bag(tmp_path / "bag", messages, storage, compression)
    before = digest(folder)
    assert_same_summary(folder, run)
    assert digest(folder) == before
    (folder / "metadata.yaml").unlink()
    (bare,) = folder.iterdir()
    assert_same_summary(bare.rename(tmp_path / "no extension #1?"), run)


def test_a_split_bag_is_read_in_the_order_of_its_numbers(tmp_path, run, messages):
    (tmp_path / "bag").mkdir()
    size = len(messages) // 11 + 1
    for number in range(11):
        part = bags.write_bag(tmp_path / f"b_{number}", messages[number * size :][:size])
        shutil.move(part / f"b_{number}.mcap", tmp_path / "bag")
    assert_same_summary(tmp_path / "bag", run)


def test_log_times_on_the_wall_clock_are_mapped_through_the_clock_topic(tmp_path, run, messages):
    ordered = sorted(messages, key=lambda row: (round(row[1], 6), row[0] != "/clock"))
    wall = [(topic, 1.7e9 + n / 1e4, value) for n, (topic, _, value) in enumerate(ordered)]
    assert_same_summary(bags.write_bag(tmp_path / "bag", wall), run)


def test_time_counts_from_the_start_and_waiting_is_left_out(tmp_path, run):
    waiting = [("/vehicle_0/odom", 99.0, bags.odometry(99.0, -5, 0, 0))]
    folder = bags.write_bag(tmp_path / "bag", waiting + bags.run_messages(run, start=100.0))
    assert_same_summary(folder, run)


def test_a_routed_run_has_lateral_errors_and_contacts(tmp_path):
    run = wavy_run([0.0, 0.0], "route.waypoints=oval", step=1.0)
    rows = [row for row in bags.run_messages(run) if not row[0].endswith("odom")]
    for index in (0, 1):
        for t in range(61):
            rows.append((f"/vehicle_{index}/odom", t, bags.odometry(t, 3, 4, 20)))
            projected = bags.odometry(t, 20 * (t - index), -0.001 * t, 20)
            rows.append((f"/vehicle_{index}/road_odom", t, projected))
    rows.append(("/diagnostics", 60, bags.diagnostic(60, "vehicle_1/plant", contacts="2")))
    analysis = analyze(read_recording(bags.write_bag(tmp_path / "bag", rows)))
    assert analysis.summary["min_gap"] == 16
    assert (analysis.summary["max_lateral_error"], analysis.summary["contacts"]) == (0.06, 2)
    assert analysis.collided
    assert "2 contacts" in analysis.verdict_text()


def test_results_read_back_exactly(tmp_path, run):
    original = analyze(run)
    write_results(original, tmp_path / "wavy", report=False)
    assert analyze(read_recording(tmp_path / "wavy")).summary == original.summary
    assert json.loads((tmp_path / "wavy" / "summary.json").read_text()) == original.summary


def test_a_trajectory_on_its_own_keeps_its_gaps(tmp_path, run):
    original = analyze(run)
    write_results(original, tmp_path / "out", report=False)
    alone = analyze(
        read_recording(shutil.move(tmp_path / "out" / "trajectory.csv", tmp_path / "t.csv"))
    )
    for key in ("min_gap", "min_time_to_collision", "speed_ratio", "max_command"):
        assert alone.summary[key] == pytest.approx(original.summary[key])
    assert alone.recording.vehicles[0].length == pytest.approx(4.0)


@pytest.fixture(scope="module")
def chunked(tmp_path_factory, messages):
    """The bytes of one of our bags, and where each of its chunks ends, with the count so far."""
    folder = tmp_path_factory.mktemp("chunked") / "bag"
    writer, channels, ends = BagWriter(folder), {}, []
    for count, (topic, logged, value) in enumerate(messages, 1):
        if topic not in channels:
            channels[topic] = writer.add_topic(Topic(topic, value.__msgtype__))
        writer.write(channels[topic], round(logged * 1e9), bags.serialise(value))
        if count % 200 == 0:
            writer.flush()
            ends.append(((folder / "bag_0.mcap").stat().st_size, count))
    writer.close()
    return (folder / "bag_0.mcap").read_bytes(), ends


def test_the_index_of_our_bags_leads_to_every_message(chunked, messages):
    data, _ = chunked
    reader = make_reader(io.BytesIO(data), validate_crcs=True)
    summary = reader.get_summary()
    assert summary.statistics.message_count == len(messages)
    window = reader.iter_messages(["/vehicle_1/odom"])
    assert [message.log_time for _, _, message in window] == [k * 2 * 10**8 for k in range(301)]
    indexed = 0
    for record in StreamReader(io.BytesIO(data), emit_chunks=True).records:
        if isinstance(record, Chunk):
            inside = zstandard.decompress(record.data)
        for time, offset in record.records if isinstance(record, MessageIndex) else ():
            assert struct.unpack_from("<B8xH4xQ", inside, offset) == (5, record.channel_id, time)
            indexed += 1
    assert indexed == len(messages)
    places = [at for chunk in summary.chunk_indexes for at in chunk.message_index_offsets.values()]
    assert {data[at] for at in places} == {7}


def test_a_bag_cut_anywhere_keeps_every_finished_chunk(tmp_path, chunked):
    data, ends = chunked
    for size in np.random.default_rng(0).integers(ends[0][0], len(data) - 40, 25):
        (tmp_path / "cut.mcap").write_bytes(data[:size])
        bag = Bag(tmp_path / "cut.mcap")
        assert len(list(bag.messages(lambda _: True))) >= max(n for end, n in ends if end <= size)
        assert analyze(read_recording(tmp_path / "cut.mcap")).summary["cut_short"]


def test_a_damaged_chunk_costs_only_itself(tmp_path, chunked, messages):
    data, ends = chunked
    spot = ends[3][0] + 200
    (tmp_path / "hurt.mcap").write_bytes(data[:spot] + b"\xff" * 20 + data[spot + 20 :])
    bag = Bag(tmp_path / "hurt.mcap")
    assert len(list(bag.messages(lambda _: True))) == len(messages) - 200
    assert "damaged" in bag.notes[0]


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_random_damage_gives_a_summary_or_a_message(tmp_path, messages, storage):
    folder = bags.write_bag(tmp_path / "bag", messages[:120], storage)
    (file,) = folder.glob("bag.*")
    data, random, read = np.frombuffer(file.read_bytes(), np.uint8), np.random.default_rng(2), 0
    for _ in range(60):
        hurt = data.copy()
        hurt[random.integers(0, len(data), 12)] = random.integers(0, 256, 12)
        file.write_bytes(hurt.tobytes())
        try:
            json.dumps(analyze(read_recording(file)).summary, allow_nan=False)
            read += 1
        except InputError as error:
            assert "bag" in str(error)
    assert read > 10


def test_a_truncated_database_is_read_as_far_as_it_goes(tmp_path, messages):
    file = bags.write_bag(tmp_path / "bag", messages, "sqlite3") / "bag.db3"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    summary = analyze(read_recording(file)).summary
    assert summary["cut_short"]
    assert 20 < summary["duration"] < 40


def test_a_write_ahead_log_is_read_but_not_touched(tmp_path, messages):
    file = bags.write_bag(tmp_path / "live", messages[:300], "sqlite3") / "live.db3"
    database = sqlite3.connect(file)
    database.execute("PRAGMA journal_mode=WAL")
    (key,) = database.execute("SELECT id FROM topics WHERE name='/vehicle_0/odom'").fetchone()
    row = (key, 10**11, bags.serialise(bags.odometry(100, 2000, 0, 20)))
    database.execute("INSERT INTO messages(topic_id, timestamp, data) VALUES (?, ?, ?)", row)
    database.commit()
    killed = shutil.copytree(file.parent, tmp_path / "killed")
    database.close()
    before = digest(killed)
    assert read_recording(killed).vehicles[0].position[-1] == 2000
    assert digest(killed) == before


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mcap", b"", "is empty"),
        ("a.db3", b"hello", "neither MCAP nor SQLite"),
        ("a.bag", b"#ROSBAG V2.0\n", "damaged ROS 1 bag"),
        ("a.mcap", b"\x89MCAP0\r\n", "has no end"),
        ("metadata.yaml", b"", "no .mcap or .db3"),
    ],
)
def test_what_is_no_bag_gets_a_message(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("little_endian", [True, False])
def test_the_decoders_agree_with_rosbags_at_every_alignment(little_endian):
    def decode(decoder, value):
        return decoder(bags.serialise(value, little_endian))

    time = 1_500_000_000
    for width in range(9):
        name = "f" * width
        odometry = bags.odometry(1.5, 2, 3, 4, name, "c" * (3 * width))
        assert decode(cdr.odometry, odometry) == (time, (2, 3, 4, 0))
        assert decode(cdr.frame, odometry) == name
        assert decode(cdr.nav_sat_fix, bags.fix(1.5, 46, 16, frame=name)) == (time, (46, 16))
        beacon = bags.beacon(1.5, 10**width, 7, 8, width % 3 + 1)
        assert decode(cdr.beacon, beacon) == (time, (7, 8, 0, 0))
        for joints in (["road"], ["road", "leader_doubted"], ["road", "leader", "leader_time"]):
            beacon.joint_names, newest, more = joints, beacon.points[-1], np.arange(len(joints))
            newest.positions, newest.velocities = 7.0 + more, 8.0 + more
            newest.accelerations, newest.effort = 2.0 + more, np.append(3.0 + more, 9.0)
            assert decode(cdr.beacon, beacon) == (time, (7, 8, 2, 3))
        report = bags.diagnostic(1.5, name, a=name, safety="gap")
        assert decode(cdr.diagnostics, report) == (time, {name: {"a": name, "safety": "gap"}})
    assert decode(cdr.acceleration, bags.command(1.5, -2)) == (time, (-2,))
    assert np.isnan(decode(cdr.nav_sat_fix, bags.fix(1.5, 46, 16, status=-1))[1]).all()


def test_a_run_that_never_started_gets_no_verdict(tmp_path):
    messages = [("/platoon/status", 0.0, bags.status("waiting", None))]
    for time in (0.0, 0.1, 0.2):
        for index in (0, 1):
            messages.append((f"/vehicle_{index}/odom", time, bags.odometry(time, 0, 0, 0)))
            messages.append((f"/vehicle_{index}/beacon", time, bags.beacon(time, index, 0)))
    with pytest.raises(InputError, match="the run never started"):
        read_recording(bags.write_bag(tmp_path / "bag", messages))
