"""The cost of analysing bags and logs, each at two sizes. `bags` or `logs` runs only those.

A bag is set against merely deserialising it with rosbags.
"""

import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import openpyxl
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


def spoiled_table(path: Path, size: int) -> int:
    """Four cars that stop and go on a ring, with noisy, blank and stale fixes."""
    rng, t = np.random.default_rng(0), np.arange(3000 * size) / 10
    columns = {"time": t}
    for car in range(4):
        speed = np.clip(10 + 15 * np.sin((t - car) / 10), 0, 20)
        angle = (np.cumsum(speed) / 10 - 15 * car) / 200
        x, y = 200 * np.array([np.sin(angle), np.cos(angle)]) + rng.normal(0, 0.02, (2, len(t)))
        x[abs(t % 97 - 20 * car - 9) < 1] = np.nan
        y[abs(t % 131 - 20 * car - 15) < 0.2] = 9000
        columns |= {f"x{car}": x, f"y{car}": y, f"speed{car}": speed}
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.3f", ",", header=",".join(columns), comments="")
    return len(t)


def flow(size: int) -> Iterator[tuple[int, int, float]]:
    """The frame, number and position of cars that enter every 2 s and drive 400 m, at 10 Hz."""
    for frame in range(400 * size + 180):
        for car in range(max(frame // 20 - 9, 0), min(frame // 20 + 1, 20 * size)):
            yield frame, car, 2.0 * (frame - 20 * car)


def sumo_flow(path: Path, size: int) -> int:
    lines = [
        f'<timestep time="{frame / 10}"><vehicle id="f.{car}" x="{x}" y="0" speed="20"/></timestep>'
        for frame, car, x in flow(size)
    ]
    path.write_text("\n".join(["<fcd-export>", *lines, "</fcd-export>"]))
    return len(lines)


def ngsim_lanes(path: Path, size: int) -> int:
    lines = [
        f"{3 * car + lane},{frame},{x / 0.3048:.3f},15,65.617,{lane}"
        for frame, car, x in flow(size)
        for lane in (1, 2, 3)
    ]
    path.write_text("\n".join(["Vehicle_ID,Frame_ID,Local_Y,v_Length,v_Vel,Lane_ID", *lines]))
    return len(lines)


def workbook(path: Path, size: int) -> int:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time", "leader_speed", "follower_speed", "gap"])
    for t in (np.arange(500 * size) / 10).tolist():
        sheet.append([t, 15 + np.sin(t), 15 + np.cos(t), 20 + np.sin(t)])
    book.save(path)
    return 500 * size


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


def measure_logs() -> None:
    print("log                rows  analysis  peak MB  growth of time, of memory")
    for write in (spoiled_table, sumo_flow, ngsim_lanes, workbook):
        figures = []
        for size in (1, 10):
            with tempfile.TemporaryDirectory() as scratch:
                log = Path(scratch) / "log"
                count = write(log, size)
                # The lesser of two, since other work on the computer only ever adds time.
                seconds = min(cpu_time(analyse, log) for _ in range(2))
                figures.append((seconds, peak_megabytes(log)))
            growth = (
                "".join(f"{b / a:>10.1f}" for a, b in zip(*figures, strict=True))
                if size > 1
                else ""
            )
            print(f"{write.__name__:<14}{count:>9,}{seconds:>10.2f}{figures[-1][1]:>9.1f}{growth}")


def measure_bags() -> None:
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


def main() -> None:
    print("Analysis is reading, findings and every file but the report. Times are CPU seconds.")
    if sys.argv[1:] != ["logs"]:
        measure_bags()
    if sys.argv[1:] != ["bags"]:
        measure_logs()


if __name__ == "__main__":
    main()
