"""The cost of analysing a bag, against merely deserialising it with rosbags, at two sizes."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from rosbags.highlevel import AnyReader

from platoon_analysis.analysis import analyze
from platoon_analysis.bags import cdr as types
from platoon_analysis.bags.storage import Topic
from platoon_analysis.bags.writer import BagWriter
from platoon_analysis.context import encode_context
from platoon_analysis.readers import read_recording
from platoon_analysis.report.page import write_report
from platoon_analysis.results import write_results
from platoon_bringup.runs.in_process import simulate
from platoon_bringup.scenario.loading import load_scenario
from platoon_common.ros import cdr
from platoon_control.beacon import HISTORY
from platoon_control.ros import topics

Row = tuple[float, str, str, bytes]  # log time, topic, type, message


def run_rows(size: int) -> Iterator[Row]:
    """The odometry, commands and beacons of the paper's run, `size` times 15 s long."""
    overrides = [f"road.length={1000 * size}", f"simulator.duration={15 * size}"]
    recording = simulate(load_scenario("paper", overrides))
    text = encode_context(recording.context).encode() + b"\0"
    yield 0.0, topics.RUN, types.STRING, b"\0\1\0\0" + len(text).to_bytes(4, "little") + text
    for index, log in enumerate(recording.vehicles):
        odometry, command = (topics.of_vehicle(index, t) for t in (topics.ODOM, topics.CMD_ACCEL))
        for t, s, v, u in zip(log.time, log.position, log.speed, log.command, strict=True):
            yield t, odometry, types.ODOMETRY, cdr.encode_odometry(t, "road", "body", s, v)
            yield t, command, types.ACCELERATION, cdr.encode_motion(t, "body", u)
    for link in recording.links:
        for sent, position, arrived in zip(link.sent, link.position, link.arrived, strict=True):
            points = [(sent, position, 20.0, 0.0, 0.0)] * len(HISTORY)
            data = cdr.encode_beacon(sent, "vehicle", points)
            if link.role == topics.PREDECESSOR:
                yield sent, topics.of_vehicle(link.sender, topics.BEACON), types.BEACON, data
            if np.isfinite(arrived):
                yield arrived, topics.of_vehicle(link.receiver, link.role), types.BEACON, data


def field_rows(size: int) -> Iterator[Row]:
    """Nothing but the odometry of eight cars on a ring: the dearest case for each message."""
    for t in 1.7e9 + np.arange(1500 * size) * 0.02:
        for car in range(8):
            angle = (10 * (t - 1.7e9) - 20 * car) / 100
            x, y = 100 * np.sin(angle), -100 * np.cos(angle)
            data = cdr.encode_odometry(t, "map", "body", x, 10.0, y)
            yield t, f"/car{car}/odom", types.ODOMETRY, data


def write_bag(folder: Path, rows: Iterator[Row]) -> int:
    writer, channels, ordered = BagWriter(folder), {}, sorted(rows)
    for logged, topic, kind, data in ordered:
        if topic not in channels:
            channels[topic] = writer.add_topic(Topic(topic, kind))
        writer.write(channels[topic], round(logged * 1e9), data)
    writer.close()
    return len(ordered)


def deserialise(bag: Path) -> None:
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)


def analyse(bag: Path) -> None:
    write_results(analyze(read_recording(bag)), bag.parent / "results", report=False)


def cpu_time(work: Callable[..., None], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def peak_megabytes(bag: Path) -> float:
    tracemalloc.start()
    analyse(bag)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print("Analysis is reading, findings and every file but the report. Times are CPU seconds.")
    print("bag      messages  rosbags  analysis  ratio  report  peak MB")
    for name, rows in (("run", run_rows), ("field", field_rows)):
        for size in (1, 10):
            with tempfile.TemporaryDirectory() as scratch:
                bag = Path(scratch) / "bag"
                count = write_bag(bag, rows(size))
                baseline, ours = cpu_time(deserialise, bag), cpu_time(analyse, bag)
                report = cpu_time(write_report, analyze(read_recording(bag)), Path(scratch))
                print(
                    f"{name:<6}{count:>11,}{baseline:>9.2f}{ours:>10.2f}{ours / baseline:>7.2f}"
                    f"{report:>8.2f}{peak_megabytes(bag):>9.1f}"
                )


if __name__ == "__main__":
    main()
